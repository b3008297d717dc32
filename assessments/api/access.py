"""Who may use the API."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from assessments.models import ApiToken


class TokenAuthentication(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[Any, ApiToken]:
        tokens = ApiToken.objects.filter(digest=ApiToken.hash(key), revoked_at=None, user__is_active=True)
        if (token := tokens.select_related("user").first()) is None:
            raise exceptions.AuthenticationFailed("This token is unknown or revoked.")
        return token.user, token


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class RolePermission(permissions.BasePermission):
    """Reading needs what the pages need. Anything else needs the view's `writing_needs`, and is refused without one."""

    def has_permission(self, request: Request, view: Any) -> bool:
        needed = "view_stock" if request.method in permissions.SAFE_METHODS else getattr(view, "writing_needs", None)
        return needed is not None and request.user.has_perm(f"assessments.{needed}")
