"""Middleware that refuses impossible addresses, keeps pages' text in order, and records the author of each change."""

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
# U+202A to U+202E and U+2066 to U+2069 in UTF-8. They set the direction of all the text after them.
_DIRECTION_CONTROL = re.compile(rb"\xe2\x80[\xaa-\xae]|\xe2\x81[\xa6-\xa9]")
_FIELD_TAG_OR_CONTROL = re.compile(rb"(<textarea[^<]*|<[^<>]*>)|" + _DIRECTION_CONTROL.pattern)


def keep_text_direction(get_response: Handler) -> Handler:
    """Drops direction controls from the text of every page, where one in a label would reverse the page's own words.

    Attributes and text areas keep theirs, so that a form sends back exactly what is stored.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        is_page = not response.streaming and response.get("Content-Type", "").startswith("text/html")
        if is_page and _DIRECTION_CONTROL.search(response.content):
            response.content = _FIELD_TAG_OR_CONTROL.sub(rb"\1", response.content)
            response["Content-Length"] = len(response.content)
        return response

    return middleware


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
