"""Imported once, by the process that the commands are forked from. It reads no setting."""

import gc
import importlib

from monitoring.engine.warm import warm_up

for library in [
    "av",
    "django.contrib.auth.hashers",
    "django.core.mail",
    "django.core.management",
    "django.db.migrations",
    "django.db.models",
    "django.forms",
    "django.template.defaulttags",
    "django.test",
    "django.views.generic",
    "psycopg",
    "pytest",
]:
    importlib.import_module(library)
warm_up()

# Otherwise each fork would copy, and its collector search, all of this.
gc.freeze()
