import json
from argparse import ArgumentParser
from decimal import Decimal
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

from django.core.management.base import BaseCommand, CommandError

from monitoring.engine.errors import AudioError
from monitoring.management.scan_output import FORMATS
from monitoring.published.options import add_method_arguments, chosen_method

if TYPE_CHECKING:
    from monitoring.methods.method import Comparison, Method
from portal.management.output import open_output


class Command(BaseCommand):
    help = "Prints the distance between two clips, and whether they match."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("a", metavar="A")
        parser.add_argument("b", metavar="B")
        add_method_arguments(parser)
        parser.add_argument("--format", choices=FORMATS, default="table")
        parser.add_argument(
            "--picture", type=Path, metavar="PNG", help="draw the spectrograms and bit patterns"
        )

    def handle(self, *args: Any, a: str, b: str, picture: Path | None, **options: Any) -> None:
        method = chosen_method(options).load()
        from monitoring.methods.clips import read_clip

        clips = []
        for name in (a, b):
            try:
                clips.append(read_clip(name))
                method.check_clip(clips[-1])
            except AudioError as error:
                raise CommandError(f"{name}: {error}") from None
        comparison = method.compare(*clips)
        if picture:
            from monitoring.published.pictures import draw_sheet

            try:
                with open_output(picture) as stream:
                    stream.write(draw_sheet(comparison, *clips))
            except OSError as error:
                raise CommandError(f"{picture}: {error.strerror}") from None
        self._write(_fields(method, comparison), options["format"])

    def _write(self, fields: dict[str, Any], format: str) -> None:
        if format == "json":
            self.stdout.write(json.dumps(fields, indent=2))
            return
        fields["match"] = str(fields["match"]).lower()
        if format == "csv":
            from portal.tables import write_table

            self.stdout.ending = ""
            row = [Decimal(str(v)) if isinstance(v, float) else v for v in fields.values()]
            write_table(cast(IO[str], self.stdout), list(fields), [row])
            return
        if fields["measure"] == "BER":
            del fields["measure"], fields["value"]
        for name, value in fields.items():
            if value is not None:
                self.stdout.write(f"{name:10} {value}")


def _fields(method: "Method", found: "Comparison") -> dict[str, Any]:
    def rounded(value: float | None, places: int) -> float | None:
        return value if value is None or isinstance(value, int) else round(float(value), places)

    a_start_s, b_start_s = found.starts_s or (None, None)
    return {
        "method": method.name,
        "match": bool(found.match),
        "ber": rounded(found.ber, 4),
        "bits": found.bits,
        "measure": method.measure,
        "value": rounded(found.value, 4),
        "threshold": method.threshold,
        "a_start": rounded(a_start_s, 2),
        "b_start": rounded(b_start_s, 2),
        "tempo": rounded(found.tempo, 4),
        "pitch": rounded(found.pitch, 4),
    }
