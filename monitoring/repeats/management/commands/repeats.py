from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError

from catalog.models import Label
from catalog.recogniser import get_recogniser
from catalog.text.folding import name_key
from monitoring import conf
from monitoring.repeats.finding import take_turn
from monitoring.repeats.forms import NameForm
from monitoring.repeats.lease import LeaseTakenError
from monitoring.repeats.models import Repeat
from monitoring.repeats.naming import SPOT_KINDS, dismiss_repeat, find_past_plays, name_repeat
from portal.operations.progress import progress_bar


class Command(BaseCommand):
    help = "Finds air that recurs and matches no master, and names or dismisses it."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        actions.add_parser("find", help="search the air that is new, and print the list as CSV")
        name = actions.add_parser("name", help="make a repeat a song, and find its past plays")
        name.add_argument("repeat", type=int)
        name.add_argument("title")
        name.add_argument("--kind", required=True, choices=[kind.value for kind in SPOT_KINDS])
        name.add_argument("--label", help="the advertiser or owner, if it is in the catalogue")
        dismiss = actions.add_parser("dismiss", help="take a repeat off the list")
        dismiss.add_argument("repeat", type=int)

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        try:
            if action == "find":
                self._find()
            elif action == "name":
                self._name(_repeat(options["repeat"]), options)
            else:
                dismiss_repeat(None, repeat := _repeat(options["repeat"]))
                self.stdout.write(f"{repeat} is dismissed.")
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None

    def _find(self) -> None:
        from monitoring.repeats.searching import waiting_blocks

        if not conf.REPEAT_HOURS:
            raise CommandError("the search for repeats is off: AIRTALLY_REPEAT_HOURS is 0")
        try:
            with progress_bar("Searching for repeats", waiting_blocks().count()) as advance:
                take_turn(advance=advance)
        except LeaseTakenError:
            raise CommandError(
                "another search is running; one that was killed is forgotten within 3 minutes"
            ) from None
        call_command("export", "repeats", stdout=self.stdout)

    def _name(self, repeat: Repeat, options: dict[str, Any]) -> None:
        label = None
        if options["label"]:
            label = Label.objects.filter(key=name_key(options["label"])).first()
            if label is None:
                raise CommandError(f"no label is named “{options['label']}”")
        form = NameForm({"title": options["title"], "kind": options["kind"], "label": label})
        if not form.is_valid():
            raise CommandError(f"title: {form.errors['title'][0]}")
        song = name_repeat(None, repeat, **form.cleaned_data)
        find_past_plays(repeat.pk)
        get_recogniser().catch_up()
        plays = song.plays.airings().count()
        self.stdout.write(f"{repeat} is now “{song}”. Plays so far: {plays}.")


def _repeat(number: int) -> Repeat:
    if repeat := Repeat.objects.filter(pk=number).first():
        return repeat
    raise CommandError(f"there is no repeat {number}")
