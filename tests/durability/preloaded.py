"""Imported once, by the process that the commands are forked from. It reads no setting."""

import gc
import importlib

from monitoring.engine.preload import preload_kernels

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
preload_kernels()

# Otherwise each fork would copy, and its collector search, all of this.
gc.freeze()
