from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from portal.home.database import describe_database
from portal.home.opening import adopt_database


class Command(BaseCommand):
    help = (
        "Makes the database in use this home's, although other commands refuse it as another "
        "installation's or as incomplete. No row or stored file is deleted. Stop the server first."
    )
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        adopt_database()
        self.stdout.write(
            f"{settings.AIRTALLY_HOME} belongs to {describe_database()}. "
            "Run `airtally verify` to see what does not agree."
        )
