"""Middleware that refuses impossible addresses, and records the user as the author of each change through a page."""

import re
from collections.abc import Callable

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import is_valid_path

from assessments.models import acting
from assessments.site.errors import for_api, refusal
from simulations.errors import Fault

Handler = Callable[[HttpRequest], HttpResponse]

# No record has such a number, and SQLite cannot even look for it.
_HUGE_ID = re.compile(r"/0*[1-9]\d{18,}(?=[/.]|$)")


def check_address(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        path = request.path_info
        # PostgreSQL cannot even compare text that holds a NUL.
        if "\0" in path or "%00" in request.META.get("QUERY_STRING", ""):
            fault = Fault("The address holds a null character.", "bad-character")
            return refusal(request, 400, "That is not an address", fault)
        # Django would redirect to add the slash. Clients follow that with a GET, and take its list for success.
        if for_api(request) and request.method not in ("GET", "HEAD") and is_valid_path(f"{path}/"):
            fault = Fault(f"Nothing was done. The address needs its last slash: {path}/", "missing-slash")
            return refusal(request, 400, "", fault)
        return get_response(request)

    return middleware


def attribute_changes(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if _HUGE_ID.search(request.path_info):
            raise Http404
        if request.method in ("GET", "HEAD"):
            return get_response(request)
        with acting(request.user.get_username()):
            return get_response(request)

    return middleware
