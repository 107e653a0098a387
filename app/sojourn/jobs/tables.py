"""The stored format. DBOS's own tables, beside these, hold nothing but the ids of tasks to be run.

Times are microseconds since 1970, on the database's clock. Requests, results and errors are the JSON
that the API shows, and are never validated again to be shown.
"""

import sqlalchemy as sa

FORMAT = 1
"""Raise it with any change that an earlier release would misread, and convert older stores on opening."""

metadata = sa.MetaData()

store = sa.Table(
    "sojourn_store",
    metadata,
    sa.Column("format", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("probed_at", sa.BigInteger),
)

jobs = sa.Table(
    "sojourn_jobs",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("created_at", sa.BigInteger, nullable=False),
    sa.Column("started_at", sa.BigInteger),
    sa.Column("finished_at", sa.BigInteger),
    sa.Column("error", sa.Text),
    sa.Column("key_digest", sa.Text),
    sa.Column("request_digest", sa.Text),
    sa.Index("sojourn_jobs_by_age", "owner", "created_at", "id"),
    sa.Index("sojourn_jobs_by_status", "owner", "status", "created_at", "id"),
    sa.Index("sojourn_jobs_by_end", "finished_at"),
    sa.Index("sojourn_jobs_by_key", "key_digest", "owner", unique=True),
)

documents = sa.Table(
    "sojourn_documents",
    metadata,
    sa.Column("job_id", sa.ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("request", sa.Text, nullable=False),
    sa.Column("result", sa.Text),
    sa.Column("plan", sa.Text),
    sa.Column("planned_by", sa.Text),
)
"""A job's large parts, kept apart so that listing and reporting progress never touch them."""

tasks = sa.Table(
    "sojourn_tasks",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("job_id", sa.ForeignKey(jobs.c.id, ondelete="CASCADE"), nullable=False, index=True),
    sa.Column("share", sa.Double, nullable=False),
    sa.Column("progress", sa.Double, nullable=False, default=0),
    sa.Column("position", sa.Integer),
    sa.Column("wave", sa.Text),
    sa.Column("output", sa.Text),
)
"""The work of unfinished jobs. A task runs its `wave` or, without one, takes the job's next step."""

workers = sa.Table(
    "sojourn_workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("cores", sa.Integer, nullable=False),
    sa.Column("seen_at", sa.BigInteger, nullable=False),
)
