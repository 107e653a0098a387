"""The parts of the OpenAPI document that every operation shares: its errors, and its key."""

from typing import Any

from sojourn.api.problems import MEDIA_TYPE
from sojourn.api.routing import API_PREFIX
from sojourn.schemas.problem import Problem

DESCRIPTION = """\
How long will customers, calls or requests wait, and how many servers do you need?

Times are in any one unit, and rates are per that unit. Only staffing and logs name their units.
`null` means the same as absent, and an unknown field is refused. Every error is a problem document
(RFC 9457) that points to the field and says how to mend it. Later releases add fields and values,
and take none away.
"""
_REFUSALS = {
    401: "API keys are set, and the request has none of them.",
    404: "There is no such job under this key.",
    409: "The idempotency key was used for another request, or the job has no result.",
    413: "The body is past the limit.",
    422: "The request is not valid, or has no answer. `code` says which.",
    429: "This key has as many unfinished jobs as it may.",
    503: "The job store cannot be reached, or too many large requests are under way.",
}


def complete(document: dict[str, Any]) -> dict[str, Any]:
    """FastAPI's document, with our own errors in place of its 422."""
    components = document["components"]
    problem = Problem.model_json_schema(mode="serialization", ref_template="#/components/schemas/{model}")
    schemas = {**problem.pop("$defs"), "Problem": problem, **components["schemas"]}
    components["schemas"] = {
        name: schemas[name] for name in sorted(schemas.keys() - {"HTTPValidationError", "ValidationError"})
    }
    components["securitySchemes"] = {
        "api_key": {
            "type": "http",
            "scheme": "bearer",
            "description": "One of SOJOURN_API_KEYS, if it is set.",
        }
    }
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            for status in _statuses(path, operation):
                operation["responses"][str(status)] = {"description": _REFUSALS[status], "content": content}
            operation["responses"] = dict(sorted(operation["responses"].items()))
            if path.startswith(API_PREFIX):
                operation["security"] = [{"api_key": []}, {}]
    return document


def _statuses(path: str, operation: dict[str, Any]) -> list[int]:
    if not path.startswith(API_PREFIX):
        return [503] if path == "/readyz" else []
    statuses = [401, 422, 503]
    if "requestBody" in operation:
        statuses.append(413)
    if "202" in operation["responses"]:
        statuses += [409, 429]
    if path.startswith("/v1/jobs/"):
        statuses += [404, 409] if path.endswith("/plot") else [404]
    return statuses
