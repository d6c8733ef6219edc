from functools import cached_property
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email__iexact=username)

    def create_user(
        self, email: str, password: str | None = None, *, is_operator: bool = False
    ) -> "User":
        user = self.model(email=email.strip().lower(), is_operator=is_operator)
        user.set_password(password)
        user.save()
        return user


class User(AbstractBaseUser):
    """One login. Its memberships are `labels`, `artists` and `stations`, set by those models."""

    email = models.EmailField(_("email"), unique=True)
    is_operator = models.BooleanField(_("operator"), default=False)
    is_active = models.BooleanField(_("active"), default=True)
    created = models.DateTimeField(auto_now_add=True)

    working_as: Any = None  # the one membership that this copy is narrowed to, if any

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "email"
    EMAIL_FIELD = "email"

    class Meta:
        constraints = [models.UniqueConstraint(Lower("email"), name="user_email_in_any_case")]

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.working_as and not kwargs.get("update_fields"):
            raise ValueError("A narrowed user would lose its role: name the fields to update.")
        super().save(*args, **kwargs)

    @cached_property
    def is_label(self) -> bool:
        return self.labels.exists()

    @cached_property
    def is_artist(self) -> bool:
        return self.artists.exists()

    @cached_property
    def is_station(self) -> bool:
        return self.stations.exists()
