"""Keeps a form that is posted after its session has ended, until the user has logged in again.

What was typed travels in the login page itself, so the server stores nothing for someone who is not logged in.
"""

from typing import Any

from django.contrib import admin
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers

LOGIN_TEMPLATE = "baranov/login.html"
_SALT = "kept form"


def _typed_fields(request: HttpRequest) -> list[tuple[str, str]]:
    """Nothing for a script's request, for a form with files, which a page cannot hold, or for one with a password."""
    # A browser that submits a form asks for a page by name. It sends Sec-Fetch-Mode only over HTTPS or to localhost.
    is_by_script = "text/html" not in request.headers.get("Accept", "")
    if request.method != "POST" or is_by_script or request.FILES or any("password" in name for name in request.POST):
        return []
    return [(name, value) for name, values in request.POST.lists() if name != "csrfmiddlewaretoken" for value in values]


class LoginKeepingForms(LoginRequiredMiddleware):
    def handle_no_permission(self, request: HttpRequest, view_func: Any) -> Any:
        if not (fields := _typed_fields(request)):
            return super().handle_no_permission(request, view_func)
        context = {
            **admin.site.each_context(request),
            "title": "Log in",
            "form": AuthenticationForm(request),
            "app_path": reverse("admin:login"),
            "kept": signing.dumps([request.get_full_path(), fields], salt=_SALT),
        }
        response = render(request, LOGIN_TEMPLATE, context)
        add_never_cache_headers(response)
        return response


def offer_to_send(request: HttpRequest, kept: str) -> HttpResponse | None:
    """The page that posts the kept form to where it was going. None if `kept` is not one that we made."""
    try:
        address, fields = signing.loads(kept, salt=_SALT)
    except signing.BadSignature:
        return None
    context = {"title": "You are logged in again", "address": address, "fields": fields}
    response = render(request, "baranov/kept_form.html", admin.site.each_context(request) | context)
    add_never_cache_headers(response)
    return response
