"""People, their roles in libraries, and the tokens that programs use."""

import hashlib
from typing import TYPE_CHECKING, Self

from django.contrib.auth.models import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from consortium.core.problems import Message
from consortium.models.base import OwnedQuerySet, Role
from consortium.models.libraries import Library

if TYPE_CHECKING:
    from consortium.core.access import Actor


class UserQuerySet(models.QuerySet["User"]):
    def visible_to(self, actor: "Actor") -> Self:
        """Staff see everyone, and a manager those who have a role in their library."""
        if actor.is_staff:
            return self.all()
        return self.filter(pk__in=Membership.objects.visible_to(actor).values("user"))

    operable_by = visible_to


class UserManager(BaseUserManager["User"]):
    def create_user(self, username: str, password: str | None = None, **fields: object) -> "User":
        user = self.model(username=self.model.normalize_username(username), **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(
        self, username: str, password: str | None = None, **fields: object
    ) -> "User":
        return self.create_user(username, password, rank=User.Rank.ADMINISTRATOR, **fields)


class User(AbstractBaseUser):
    class Rank(models.TextChoices):
        """A role across the whole consortium."""

        LIBRARIAN = "librarian", _("Member library staff")
        STAFF = "staff", _("Consortium staff")
        ADMINISTRATOR = "administrator", _("Administrator")

    username = models.CharField(
        _("username"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    name = models.CharField(_("name"), max_length=150, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    rank = models.CharField(
        _("role in the consortium"), max_length=15, choices=Rank, default=Rank.LIBRARIAN
    )
    is_active = models.BooleanField(_("may sign in"), default=True)

    objects = UserManager.from_queryset(UserQuerySet)()
    unversioned = ("last_login",)
    versioned_with = ("memberships",)

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    class Meta:
        verbose_name = _("person")
        verbose_name_plural = _("people")
        ordering = ["username"]

    def __str__(self) -> str:
        return self.name or self.username

    def get_absolute_url(self) -> str:
        return reverse("consortium:person", args=[self.pk])


class MembershipQuerySet(OwnedQuerySet["Membership"]):
    viewing_role = operating_role = Role.MANAGER


class Membership(models.Model):
    """One person's role in one library, which extends to that library's branches."""

    user = models.ForeignKey(
        User, on_delete=models.CASCADE, related_name="memberships", verbose_name=_("person")
    )
    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="memberships", verbose_name=_("library")
    )
    role = models.CharField(_("role"), max_length=12, choices=Role)

    objects = MembershipQuerySet.as_manager()

    class Meta:
        verbose_name = _("role")
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["user", "library", "role"], name="one_membership")
        ]

    def __str__(self) -> str:
        return f"{self.get_role_display()} ({self.library})"


class ApiTokenQuerySet(OwnedQuerySet["ApiToken"]):
    viewing_role = operating_role = Role.MANAGER


class ApiToken(models.Model):
    """Lets a program act for one library, or with no library, as consortium staff."""

    library = models.ForeignKey(
        Library,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="tokens",
        verbose_name=_("library"),
    )
    name = models.CharField(_("name"), max_length=100)
    role = models.CharField(_("role"), max_length=12, choices=Role, default=Role.CATALOGUER)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    hint = models.CharField(_("begins with"), max_length=12, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    last_used_at = models.DateTimeField(_("last used"), null=True, editable=False)
    revoked_at = models.DateTimeField(_("revoked"), null=True, editable=False)

    objects = ApiTokenQuerySet.as_manager()
    unversioned = ("last_used_at",)

    class Meta:
        verbose_name = _("API token")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def obstacle(self) -> Message | None:
        """Why it does not work, if that is because of its library."""
        return self.library.why_not_member if self.library else None

    @staticmethod
    def digest_of(secret: str) -> str:
        # A secret is 256 random bits, so a fast hash is enough.
        return hashlib.sha256(secret.encode()).hexdigest()
