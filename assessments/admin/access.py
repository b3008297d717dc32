"""How a page declares who may see it and who may post to it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseNotAllowed
from django.shortcuts import redirect, render
from django.utils.cache import add_never_cache_headers
from django.utils.http import url_has_allowed_host_and_scheme

from assessments.admin.concurrent import typed_text
from assessments.models import Assessment
from assessments.models.audit import Deleted
from simulations.errors import InputError

View = Callable[..., HttpResponseBase]

VIEW = "view_stock"
EDIT = "change_assessment"
RUN = "add_run"
ADOPT = "add_adoption"


def page(get: str | None = VIEW, post: str | None = None) -> Callable[[View], View]:
    """Decorate a view with the permission that each method needs. None forbids the method.

    An uncaught `InputError` is shown on the page that the user came from.
    """
    permissions = {"GET": get, "HEAD": get, "POST": post}
    needs = {method: f"assessments.{name}" for method, name in permissions.items() if name}

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            if request.method not in needs:
                return HttpResponseNotAllowed(list(needs))
            if not request.user.has_perm(needs[request.method]):
                raise PermissionDenied
            try:
                response = view(request, **arguments)
            except Deleted as error:
                if error.last_entry is None or request.method != "POST":
                    raise Http404 from None
                response = show_unsaved(request, error)
            except InputError as error:
                messages.error(request, str(error))
                response = _redirect_back(request)
            add_never_cache_headers(response)
            return response

        return guarded

    return decorate


def _redirect_back(request: HttpRequest) -> HttpResponse:
    """Redirect to the page that the user came from, or to the front page if that is another site or would loop."""
    origin = request.headers.get("Referer", "")
    loops = request.method != "POST" and origin.endswith(request.get_full_path())
    safe = url_has_allowed_host_and_scheme(origin, {request.get_host()})
    return redirect(origin if safe and not loops else "front")


def show(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    """Render one of our templates in the admin site's frame."""
    site = admin.site
    frame = {"site_title": site.site_title, "site_header": site.site_header, "has_permission": True, "title": title}
    return render(request, f"baranov/{template}.html", frame | context)


def show_unsaved(request: HttpRequest, error: InputError) -> HttpResponse:
    """For a form that cannot be shown again, as its record has gone: the cause, and all that she typed."""
    fields = [
        (name, value) for name, values in request.POST.lists() for value in values if name != "csrfmiddlewaretoken"
    ]
    changes_of = None
    if entry := getattr(error, "last_entry", None):
        changes_of = entry.id if entry.instance_type is Assessment else getattr(entry, "assessment_id", None)
    context = {"errors": [error.fault], "fields": fields, "typed": typed_text(fields), "changes_of": changes_of}
    return show(request, "unsaved", "Nothing was saved", **context)


def ids(values: list[str]) -> list[int]:
    """Those of some posted or typed values that can be the id of a record."""
    return [int(value) for value in values if value.isdecimal() and len(value) < 18]
