"""The answers to requests that fail outside any view's own handling. Under /api/ they are JSON."""

import sys
from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

from assessments.readers.limits import MAX_FILES
from assessments.site import outages
from simulations.errors import Fault

UNAVAILABLE = "A change is saved whole or not at all. Try again once that is mended: the server needs no restart."


def for_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def error_fields(faults: Sequence[Fault]) -> dict[str, Any]:
    """What every error of the API has for programs: the `code` and `place` of its first fault, and all its `faults`."""
    first = faults[0]
    return {"code": first.code, "place": dict(first.place), "faults": [fault.to_json() for fault in faults]}


def _json_error(status: int, fault: Fault) -> JsonResponse:
    return JsonResponse({"detail": str(fault), **error_fields([fault])}, status=status)


def refusal(request: HttpRequest, status: int, title: str, fault: Fault) -> HttpResponse:
    """An error page, or JSON for the API. It needs neither the database nor a user."""
    if for_api(request):
        return _json_error(status, fault)
    return HttpResponse(render_to_string("refused.html", {"title": title, "detail": fault}), status=status)


def why_unreadable(error: BaseException) -> Fault:
    """What is wrong with a request that Django would not read."""
    if isinstance(error, TooManyFilesSent):
        return Fault(
            f"That is more than the {MAX_FILES:,} files allowed in one import. Send only the model’s results.",
            "too-many",
            field="files",
        )
    if isinstance(error, TooManyFieldsSent):
        limit = settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
        return Fault(f"That is more than the {limit:,} fields allowed in one request.", "too-many")
    if isinstance(error, RequestDataTooBig):
        megabytes = settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20
        return Fault(f"That is more than the {megabytes} MB allowed, files aside.", "too-large")
    if isinstance(error, DisallowedHost):
        return Fault(
            "This server does not answer to that host name. Behind a proxy, BARANOV_PUBLIC_URL must name it.",
            "unknown-host",
        )
    return Fault("The request is malformed.", "bad-syntax")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, 400, "That request cannot be read", why_unreadable(exception))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if for_api(request):
        return _json_error(404, Fault("There is no such route or record. /api/ lists the routes.", "not-found"))
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if cause := outages.cause_of(sys.exception()):
        return refusal(request, 503, "The server cannot do that now", Fault(f"{cause} {UNAVAILABLE}", "unavailable"))
    if for_api(request):
        return _json_error(500, Fault("A fault in Baranov. The server’s log has the cause.", "internal-error"))
    return defaults.server_error(request)
