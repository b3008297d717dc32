"""Django's admin, open to every active user: groups, not the staff flag, decide what each may do."""

from typing import Any

from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.http import HttpRequest, HttpResponseRedirect
from django.shortcuts import redirect
from django.utils.decorators import method_decorator

from assessments.site.kept_forms import LOGIN_TEMPLATE, offer_to_send


class BaranovSite(admin.AdminSite):
    site_header = site_title = "Baranov"
    site_url = None
    enable_nav_sidebar = False
    login_form = AuthenticationForm
    login_template = LOGIN_TEMPLATE

    @method_decorator(login_not_required)
    def login(self, request: HttpRequest, extra_context: Any = None) -> Any:
        kept = request.POST.get("kept", "")
        response = super().login(request, {"kept": kept, **(extra_context or {})})
        has_logged_in = isinstance(response, HttpResponseRedirect)
        if kept and has_logged_in:
            return offer_to_send(request, kept) or response
        return response

    def has_permission(self, request: HttpRequest) -> bool:
        return request.user.is_active

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("front")

    def app_index(self, request: HttpRequest, app_label: str, extra_context: Any = None) -> Any:
        return redirect("front")
