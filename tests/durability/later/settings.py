"""A later release: this one, with one more app, whose migration moves a column's data about."""

from portal.settings import *  # noqa: F403
from portal.settings import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "tests.durability.later"]
