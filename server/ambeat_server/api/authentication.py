"""Who is calling: a phone by its device token, or a script by a personal token."""

from datetime import timedelta
from typing import Any

from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.views import APIView

from ambeat_server.accounts.models import PersonalToken, User
from ambeat_server.clinic.models import Device
from ambeat_server.lib.quick_sql import row_get
from ambeat_server.lib.secrets import token_digest

# Writing "last seen" on every chunk would double the writes of ingest.
_LAST_SEEN_STEP = timedelta(minutes=5)


class _TokenAuthentication(BaseAuthentication):
    keyword: str

    def authenticate_header(self, request: Request) -> str:
        return self.keyword

    def digest(self, request: Request) -> str | None:
        keyword, _, token = request.headers.get("Authorization", "").partition(" ")
        return token_digest(token.strip()) if keyword.lower() == self.keyword.lower() else None


class DeviceAuthentication(_TokenAuthentication):
    keyword = "Device"

    def authenticate(self, request: Request) -> tuple[None, Device] | None:
        if (digest := self.digest(request)) is None:
            return None
        device = row_get(Device, with_its="usage", digest=digest, revoked_at=None)
        if device is None:
            raise AuthenticationFailed("This phone is not enrolled, or was revoked.", "revoked")
        now = timezone.now()
        if device.last_seen_at is None or now - device.last_seen_at > _LAST_SEEN_STEP:
            Device.objects.filter(pk=device.pk).update(last_seen_at=now)
        return None, device


class PersonalTokenAuthentication(_TokenAuthentication):
    keyword = "Bearer"

    def authenticate(self, request: Request) -> tuple[User, PersonalToken] | None:
        if (digest := self.digest(request)) is None:
            return None
        now = timezone.now()
        valid = PersonalToken.objects.filter(expires_at__gt=now, user__is_active=True)
        token = valid.select_related("user").filter(digest=digest).first()
        if token is None:
            raise AuthenticationFailed("The token is unknown, expired or revoked.", "revoked")
        if token.last_used_at is None or now - token.last_used_at > _LAST_SEEN_STEP:
            PersonalToken.objects.filter(pk=token.pk).update(last_used_at=now)
        return token.user, token


class _IsDevice(BasePermission):
    def has_permission(self, request: Request, view: APIView) -> bool:
        return isinstance(request.auth, Device)


class DeviceApi(APIView):
    """Base of the phone's operations. ``request.auth`` is the `Device`."""

    authentication_classes = [DeviceAuthentication]
    permission_classes = [_IsDevice]


class _DeviceScheme(OpenApiAuthenticationExtension):
    target_class = DeviceAuthentication
    name = "deviceToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        description = "`Device <token>`, with the token that enrolment returned."
        return {
            "type": "apiKey",
            "in": "header",
            "name": "Authorization",
            "description": description,
        }


class _PersonalScheme(OpenApiAuthenticationExtension):
    target_class = PersonalTokenAuthentication
    name = "personalToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
