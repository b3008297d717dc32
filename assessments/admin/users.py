"""Accounts. A user's groups are the whole of what she may do, and accounts are closed, not deleted."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.forms import UserChangeForm
from django.contrib.auth.models import Group, User
from django.db.models import Q
from django.http import HttpRequest, HttpResponse

admin.site.unregister([Group, User])


class OwnAccountForm(UserChangeForm):
    """Refuses a change after which the user could not come back to undo it."""

    def clean(self) -> None:
        super().clean()
        if not self.cleaned_data.get("is_active"):
            self._refuse("is_active", "You cannot close your own account.")
        manages_users = Q(permissions__content_type__app_label="auth", permissions__codename="change_user")
        groups = self.cleaned_data.get("groups", Group.objects.none())
        if not self.instance.is_superuser and not groups.filter(manages_users).exists():
            self._refuse("groups", "Without the group administrator you would be locked out of this page.")

    def _refuse(self, field: str, problem: str) -> None:
        self.add_error(field, forms.ValidationError(f"{problem} Ask another administrator to do it.", code="lockout"))


@admin.register(User)
class AccountAdmin(UserAdmin):
    fieldsets = [
        (None, {"fields": ["username", "password", "first_name", "last_name", "email", "groups", "is_active"]}),
    ]
    add_fieldsets = [(None, {"fields": ["username", "password1", "password2", "groups"]})]
    list_display = ("username", "first_name", "last_name", "group_names", "is_active")
    list_filter = ("groups", "is_active")
    filter_horizontal = ()
    actions = None

    @admin.display(description="Groups")
    def group_names(self, user: User) -> str:
        return "superuser" if user.is_superuser else ", ".join(group.name for group in user.groups.all())

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": "Users"})

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        if obj == request.user:
            kwargs["form"] = OwnAccountForm
        return super().get_form(request, obj, change=change, **kwargs)

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = db_field.formfield(widget=forms.CheckboxSelectMultiple)
        field.help_text = "A viewer reads, an analyst edits and runs, a reviewer adopts, and an administrator does all."
        return field

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Only a superuser may change a superuser.
        outranked = obj is not None and obj.is_superuser and not request.user.is_superuser
        return not outranked and super().has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
