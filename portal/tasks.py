"""Hands work to the django-q2 clusters."""

from collections.abc import Callable

from django.db import transaction

BULK = "bulk"
LIVE = "live"


def enqueue(func: Callable[..., object] | str, *args: object, live: bool = False) -> None:
    """Runs `func(*args)` in a worker once the current transaction commits.

    `func` is a module-level function or its dotted path. It must be safe to run twice.
    Live work has workers of its own, so it never waits behind bulk work.
    """
    from django_q.tasks import async_task

    path = func if isinstance(func, str) else path_of(func)
    transaction.on_commit(lambda: async_task(path, *args, cluster=LIVE if live else BULK))


def path_of(func: Callable[..., object]) -> str:
    return f"{func.__module__}.{func.__qualname__}"
