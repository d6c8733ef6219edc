import os
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from portal.configuration.environment import KEY_FILE
from portal.encryption.cipher import WrongKeyError
from portal.home.secret_key import rekey


class Command(BaseCommand):
    help = (
        "Encrypts the stored secrets with the present secret key. The former key comes from "
        "AIRTALLY_OLD_SECRET_KEY, or the home's secret_key file. Stop the server first."
    )
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--forget",
            action="store_true",
            help="the former key is lost: drop the two-factor keys, webhook secrets and "
            "passwords in URLs that cannot be read",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        file = settings.AIRTALLY_HOME / KEY_FILE
        old_keys = [os.environ.get("AIRTALLY_OLD_SECRET_KEY", "")]
        old_keys += [file.read_text().strip()] if file.exists() else []
        try:
            done = rekey(old_keys, options["forget"])
        except WrongKeyError:
            raise CommandError(
                "some secrets cannot be read, so nothing was changed. Set AIRTALLY_OLD_SECRET_KEY "
                "to the former key, or give --forget if it is lost."
            ) from None
        self.stdout.write(f"Secrets encrypted anew: {done.encrypted}.")
        for sentence in done.to_do:
            self.stdout.write(sentence)
