"""What the schema says of every route alike."""

from typing import Any

_PROBLEM = {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
_ERRORS = {
    "400": "Bad input: the cause is in `detail`, or under the field’s name. `code` and `place` give it to programs.",
    "401": "No token, or one that is unknown or revoked.",
    "403": "The token’s owner may not do this.",
    "404": "There is no such record.",
    "415": "The body is not of a type that this route reads.",
    "503": "The database or its disk cannot be used now.",
}


def add_errors(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """A postprocessing hook of drf-spectacular. It adds the errors that each operation may answer with."""
    for path, methods in result["paths"].items():
        for operation in methods.values():
            for status, description in _ERRORS.items():
                if status == "404" and "{" not in path:
                    continue
                if status == "415" and "requestBody" not in operation:
                    continue
                answer = operation["responses"].setdefault(status, {"content": _PROBLEM})
                answer["description"] = description
    for name, component in result["components"]["schemas"].items():
        # drf-spectacular gives this ending to the schema of each request's body.
        if name.endswith("Request"):
            component["additionalProperties"] = False
    return result
