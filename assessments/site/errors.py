"""The answers to requests that fail outside any view's own handling. Under /api/ they are JSON."""

import sys

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

from assessments.readers.limits import MAX_FILES
from assessments.site import outages

UNAVAILABLE = "A change is saved whole or not at all. Try again once that is mended: the server needs no restart."


def for_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def refusal(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    """A page that needs neither the database nor a user."""
    if for_api(request):
        return JsonResponse({"detail": detail}, status=status)
    return HttpResponse(render_to_string("refused.html", {"title": title, "detail": detail}), status=status)


def why_unreadable(error: BaseException) -> str:
    """What is wrong with a request that Django would not read."""
    if isinstance(error, TooManyFilesSent):
        return f"That is more than the {MAX_FILES:,} files allowed in one import. Send only the model’s results."
    if isinstance(error, TooManyFieldsSent):
        return f"That is more than the {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields allowed in one request."
    if isinstance(error, RequestDataTooBig):
        return f"That is more than the {settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20} MB allowed, files aside."
    if isinstance(error, DisallowedHost):
        return "This server does not answer to that host name. Behind a proxy, BARANOV_PUBLIC_URL must name it."
    return "The request is malformed."


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, 400, "That request cannot be read", why_unreadable(exception))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if for_api(request):
        return JsonResponse({"detail": "There is no such route or record. /api/ lists the routes."}, status=404)
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if cause := outages.cause_of(sys.exception()):
        return refusal(request, 503, "The server cannot do that now", f"{cause} {UNAVAILABLE}")
    if for_api(request):
        return JsonResponse({"detail": "A fault in Baranov. The server’s log has the cause."}, status=500)
    return defaults.server_error(request)
