from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from portal import registry

HOME_VERSION = 1  # of the layout of AIRTALLY_HOME


def turn_off_jit(connection: Any, **signal: Any) -> None:
    """PostgreSQL would spend longer compiling a page's query than running it."""
    if connection.vendor == "postgresql":
        connection.connection.execute("SET jit = off")


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        connection_created.connect(turn_off_jit)
        registry.register_format("home", HOME_VERSION, shared=False)
        registry.register_check("the database", "portal.verifying.database.check_database")
        registry.register_check("the files", "portal.verifying.files.check_files")
        registry.register_check("the secrets", "portal.verifying.secrets.check_secrets")
        registry.register_cache("lost+found/")  # where `files/` is a disk of its own
        registry.register_cache("machines/")
        registry.register_bookkeeping("portal.StoredFormat", "portal.Strike", "portal.RequestCount")
