"""Ties each change made through a page to the user who made it."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest

from assessments.models import acting

Handler = Callable[[HttpRequest], HttpResponse]


def attribute_changes(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        # PostgreSQL cannot even compare text that holds a NUL.
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return HttpResponseBadRequest("The address holds a null character.")
        if request.method in ("GET", "HEAD"):
            return get_response(request)
        with acting(request.user.get_username()):
            return get_response(request)

    return middleware
