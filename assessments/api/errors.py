"""How the API reports an error: in Django REST framework's usual body, with codes and places added."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.core.exceptions import SuspiciousOperation
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.settings import api_settings

from assessments.records.writing import Conflict
from assessments.site.errors import error_fields, why_unreadable
from simulations.errors import Fault, InputError, Place

# Our code for each of the framework's. Any other keeps its name, with hyphens.
_CODES = {
    "required": "missing-value",
    "null": "missing-value",
    "blank": "missing-value",
    "empty": "missing-value",
    "invalid": "wrong-type",
    "not_a_list": "wrong-type",
    "not_a_dict": "wrong-type",
    "invalid_choice": "unknown-choice",
    "min_value": "out-of-range",
    "max_value": "out-of-range",
    "max_length": "too-many",
    "max_string_length": "too-large",
    "null_characters_not_allowed": "bad-character",
    "surrogate_characters_not_allowed": "bad-character",
    "parse_error": "bad-syntax",
    "unsupported_media_type": "unknown-format",
    "authentication_failed": "not-authenticated",
}


class BadRequest(exceptions.ParseError):
    """A 400 whose `detail` is the messages of these faults."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(" ".join(faults))
        self.faults = list(faults)


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """The framework's `EXCEPTION_HANDLER`. None leaves the error to `assessments.site.errors`."""
    # The framework's views load this module through the settings, so it cannot import them first.
    from rest_framework.views import exception_handler

    if isinstance(error, SuspiciousOperation):
        error = BadRequest([why_unreadable(error)])
    elif isinstance(error, Conflict):
        error = BadRequest([error.fault])
        error.status_code = 409
    elif isinstance(error, InputError):
        error = BadRequest([error.fault])
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, BadRequest):
        faults = error.faults
    elif isinstance(error, exceptions.ValidationError):
        faults = list(_field_faults(response.data))
    else:
        faults = list(_faults_in(response.data, Place()))
    response.data = {**response.data, **error_fields(faults)}
    return response


def _field_faults(errors_by_field: dict[str, Any]) -> Iterator[Fault]:
    for name, errors in errors_by_field.items():
        place = Place() if name == api_settings.NON_FIELD_ERRORS_KEY else Place(field=name)
        yield from _faults_in(errors, place)


def _faults_in(errors: Any, place: Place) -> Iterator[Fault]:
    """`errors` is one of the framework's messages, or lists and dicts of them to any depth."""
    if isinstance(errors, dict):
        errors = list(errors.values())
    if isinstance(errors, list):
        for inner in errors:
            yield from _faults_in(inner, place)
    else:
        yield Fault(errors, _CODES.get(errors.code, errors.code.replace("_", "-")), **place)
