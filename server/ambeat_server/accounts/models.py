from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone

from ambeat_server.lib.models import Entity


class Role(models.TextChoices):
    ADMIN = "admin"
    CLINICIAN = "clinician"
    TECHNICIAN = "technician"
    PATIENT = "patient"


STAFF_ROLES = (Role.ADMIN, Role.TECHNICIAN, Role.CLINICIAN)
# An admin sees health data only on a care team, and is there as a clinician.
CLINICIAN_ROLES = (Role.ADMIN, Role.CLINICIAN)


class UserManager(BaseUserManager):
    def get_by_natural_key(self, username: str) -> "User":
        return self.get(email=username.strip().lower())


class User(Entity, AbstractBaseUser):
    email = models.EmailField("e-mail", unique=True)
    name = models.CharField(max_length=200)
    role = models.CharField(max_length=16, choices=Role)
    is_active = models.BooleanField(default=True)

    objects = UserManager()
    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    @property
    def actor_kind(self) -> str:
        return self.role

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @property
    def is_staff(self) -> bool:
        return self.role in STAFF_ROLES

    @property
    def is_clinician(self) -> bool:
        """Whether they may order and sign. A technician only prepares a review."""
        return self.role in CLINICIAN_ROLES


class PersonalToken(Entity):
    """A token with which a script can read what its owner can read."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    last_used_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at"]


class RecoveryCode(models.Model):
    """A code that can be used once in place of the authenticator app."""

    user = models.ForeignKey(User, models.CASCADE, related_name="recovery_codes")
    digest = models.CharField(max_length=64)


class ThrottledAttempt(models.Model):
    """One counted attempt. It is stored so that every web process sees the same count."""

    key = models.CharField(max_length=64)
    at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        indexes = [models.Index(fields=["key", "at"])]
