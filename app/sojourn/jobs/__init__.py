"""Durable background runs of simulations.

The way of a job: `service` takes it from a route, and `store` writes it down together with its first
task. DBOS hands each task, from the queue of its `lanes`, to a `worker`, which has one of its `runners`
do the `work`. The `ledger` then stores the outcome together with the tasks that follow from it.

Nothing is imported here, since the runners' processes need neither DBOS nor the database.
"""
