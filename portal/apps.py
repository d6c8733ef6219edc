from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created


def turn_off_jit(connection: Any, **signal: Any) -> None:
    """PostgreSQL would spend longer compiling a page's query than running it."""
    if connection.vendor == "postgresql":
        connection.connection.execute("SET jit = off")


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        connection_created.connect(turn_off_jit)
