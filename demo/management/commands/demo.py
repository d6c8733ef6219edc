from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from demo import filling
from portal.operations.system_packages import check_system_packages
from portal.serving.address import add_bind_argument, listen
from portal.serving.everything import serve


class Command(BaseCommand):
    help = "Fills an empty home with synthetic music and broadcasts, and serves it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_bind_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        if filling.holds_other_data():
            raise CommandError(
                f"the installation at {settings.AIRTALLY_HOME} is not empty. "
                "Set AIRTALLY_HOME to a new folder, and leave DATABASE_URL unset."
            )
        address = options["bind"]
        listen(address).close()  # a port in use is better learnt before the work than after
        for warning in check_system_packages():
            self.stderr.write(f"Warning: {warning.msg}")
        if not filling.is_filled():
            self.stderr.write("Composing music and recognising its broadcasts, once.", str)
            filling.fill()

        from demo.live import on_air

        logins = filling.issue_logins()
        with on_air(), listen(address) as listener:
            self.stdout.write(f"\nThe demo is at {address.url}/ (Ctrl+C stops it)\n\n")
            for role, (email, password) in logins.items():
                self.stdout.write(f"  {role:<9} {email:<21} {password}")
            self.stdout.write(f"\nIts masters and broadcasts are in {filling.audio_folder()}\n\n")
            self.stdout.flush()
            serve(address, listener)
