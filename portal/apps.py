from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from portal import registry
from portal.commandline.allowed import guard_django_admin
from portal.names.lookups import register_lookups
from portal.storage import set_aside

HOME_VERSION = 1  # of the layout of AIRTALLY_HOME


def tune_planner(connection: Any, **signal: Any) -> None:
    """Compiling a query takes longer than running it, disks do not seek, and sums need room."""
    if connection.vendor == "postgresql":
        settings = "SET jit = off; SET random_page_cost = 1.1; SET work_mem = '32MB'"
        connection.connection.execute(settings)


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        guard_django_admin()
        connection_created.connect(tune_planner)
        register_lookups()
        registry.register_format("home", HOME_VERSION, shared=False)
        registry.register_check(
            "the database", "portal.operations.verifying.database.check_database", in_backups=True
        )
        registry.register_check("the names", "portal.operations.verifying.names.check_names")
        registry.register_check("the files", "portal.operations.verifying.files.check_files")
        registry.register_check("the secrets", "portal.operations.verifying.secrets.check_secrets")
        registry.register_schedule("portal.serving.failures.tidy_failures", minutes=60)
        registry.register_schedule(
            "portal.serving.submissions.answers.forget_old_answers", minutes=10
        )
        registry.register_cache("lost+found/")  # where `files/` is a disk of its own
        registry.register_cache("machines/")
        registry.register_cache(set_aside.FOLDER)
        registry.register_bookkeeping("portal.Installation", "portal.Submission")
        registry.register_bookkeeping("portal.StoredFormat", "portal.Strike", "portal.RequestCount")
