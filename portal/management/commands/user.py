import os
import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from portal import accounts
from portal.accounts.factors import remove_second_factor
from portal.accounts.tokens import issue_token, revoke_tokens, tokens_in_force
from portal.models import User


class Command(BaseCommand):
    help = "Manages accounts. A password comes from AIRTALLY_PASSWORD, or is asked for."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        add = actions.add_parser("add", help="add an account, or a membership to one")
        add.add_argument("--role", required=True, type=str.lower, choices=accounts.ROLES)
        add.add_argument(
            "--of", default="", metavar="NAME", help="the label, artist or station; made if new"
        )
        password = actions.add_parser("password", help="set an account's password")
        password.add_argument(
            "--revoke-tokens", action="store_true", help="its API tokens go on working otherwise"
        )
        revoke = actions.add_parser("revoke-tokens", help="revoke all of an account's API tokens")
        disable = actions.add_parser("disable", help="lock an account until it gets a new password")
        token = actions.add_parser("token", help="print a new API token")
        token.add_argument("--name", default="Command line", help="what the token is for")
        token.add_argument("--read-only", action="store_true", help="it may change nothing")
        factor = actions.add_parser("two-factor-off", help="for an account that lost its phone")
        for action in (add, password, disable, token, revoke, factor):
            action.add_argument("email", metavar="EMAIL")

    def handle(self, *args: Any, **options: Any) -> None:
        email = options["email"]
        user = accounts.find_account(email)
        if options["action"] == "add":
            self.add(email, options["role"], options["of"], is_new=user is None)
        elif user is None:
            raise CommandError(f"no account has the address {email}")
        elif options["action"] == "password":
            self.set_password(user, options["revoke_tokens"])
        elif options["action"] == "revoke-tokens":
            self.stdout.write(f"API tokens of {user} revoked: {revoke_tokens(None, user)}.")
        elif options["action"] == "token":
            try:
                self.stdout.write(issue_token(None, user, options["name"], options["read_only"]))
            except ValidationError as error:
                raise CommandError(" ".join(error.messages)) from error
        elif options["action"] == "two-factor-off":
            ended = " Its sessions are ended." if remove_second_factor(None, user) else ""
            self.stdout.write(f"{user} signs in with its password alone.{ended}")
        else:
            accounts.disable_account(None, user)
            self.stdout.write(f"Disabled {user}.")

    def add(self, email: str, role: str, of: str, is_new: bool) -> None:
        try:
            accounts.check_grant(email, role, of)
            password = self.new_password() if is_new else None
            user, group = accounts.grant_role(None, email, role, of, password)
        except ValidationError as error:
            hint = " (--of NAME)" if role != accounts.OPERATOR and not of.strip() else ""
            raise CommandError(" ".join(error.messages) + hint) from error
        standing = f"a member of the {role} {group}" if group else "an operator"
        self.stdout.write(f"{user} is {standing}.{'' if is_new else ' Its password is unchanged.'}")

    def set_password(self, user: User, revoking_tokens: bool) -> None:
        accounts.set_password(None, user, self.new_password(), revoking_tokens=revoking_tokens)
        self.stdout.write(f"Set the password of {user}.")
        if revoking_tokens:
            self.stdout.write("Its API tokens are revoked.")
        elif tokens := tokens_in_force(user):
            self.stdout.write(f"Its API tokens still work: {', '.join(map(str, tokens))}.")
            self.stdout.write(f"To stop them: airtally user revoke-tokens {user}")

    def new_password(self) -> str:
        password = os.environ.get("AIRTALLY_PASSWORD")
        if not password:
            if not sys.stdin.isatty():
                raise CommandError("no terminal to ask for a password: set AIRTALLY_PASSWORD")
            password = getpass("Password: ")
            if not password or password != getpass("Again: "):
                raise CommandError("the password is empty, or the two differ")
        try:
            validate_password(password)
        except ValidationError as weakness:
            self.stderr.write(f"Warning: {' '.join(weakness.messages)}")
        return password
