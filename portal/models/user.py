from functools import cached_property
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils.translation import gettext_lazy as _

from portal.names.folding import fold_name, indexable
from portal.names.unique import UniquelyNamed, closest, namesakes, unique_key


class UserManager(BaseUserManager["User"]):
    def with_address(self, email: str) -> "User | None":
        """Twins share a mailbox, so if the spelling fits both, it is the older active one."""
        found = closest(namesakes(self.order_by("-is_active", "pk"), email), email)
        return found[0] if found else None

    def get_by_natural_key(self, username: str | None) -> "User":
        if user := self.with_address(username or ""):
            return user
        raise self.model.DoesNotExist

    def create_user(
        self, email: str, password: str | None = None, *, is_operator: bool = False
    ) -> "User":
        user = self.model(email=email.strip().lower(), is_operator=is_operator)
        user.set_password(password)
        user.save()
        return user


class User(UniquelyNamed, AbstractBaseUser):
    """One login. Its memberships are `labels`, `artists` and `stations`, set by those models."""

    email = models.EmailField(_("email"), unique=True)
    is_operator = models.BooleanField(_("operator"), default=False)
    is_active = models.BooleanField(_("active"), default=True)
    created = models.DateTimeField(auto_now_add=True)

    working_as: Any = None  # the one membership that this copy is narrowed to, if any

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "email"
    EMAIL_FIELD = "email"
    NAME_FIELD = "email"
    NAME_IS_TAKEN = _("An account with this address already exists.")

    class Meta:
        constraints = [unique_key("user_key_unique")]

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.working_as and not kwargs.get("update_fields"):
            raise ValueError("A narrowed user would lose its role: name the fields to update.")
        super().save(*args, **kwargs)

    @staticmethod
    def key_of(name: str) -> str:
        return indexable(fold_name(name))

    @cached_property
    def is_label(self) -> bool:
        return self.labels.exists()

    @cached_property
    def is_artist(self) -> bool:
        return self.artists.exists()

    @cached_property
    def is_station(self) -> bool:
        return self.stations.exists()
