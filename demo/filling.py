"""Fills a home with the demo, by the functions that real data goes through."""

import secrets
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timedelta
from io import StringIO
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.utils.text import slugify

from catalog.models import Label, Song
from demo import cast
from monitoring.channels.editing import add_channel
from monitoring.matching.scanning import scan_into_channel
from monitoring.models import Station
from portal import accounts, audit
from portal.models import AuditEntry, User
from portal.operations.progress import progress_bar
from reports.documents.models import Letterhead

BEGUN, FILLED = "demo.begin", "demo.fill"


def audio_folder() -> Path:
    return Path(settings.AIRTALLY_HOME) / "demo"


def holds_other_data() -> bool:
    if AuditEntry.objects.filter(action=BEGUN).exists():
        return False
    return any(model.objects.exists() for model in (User, Label, Song, Station))


def is_filled() -> bool:
    return AuditEntry.objects.filter(action=FILLED).exists()


def fill() -> None:
    """Every step is safe to repeat, so a fill that was interrupted goes on."""
    from demo.claims import fill_claims
    from demo.compliance import fill_compliance
    from demo.connections import fill_connections
    from demo.history import fill_history
    from demo.loose_ends import begin_upload, ingest_loose_ends
    from demo.programme import write_masters
    from demo.repeats import fill_repeats
    from demo.royalties import fill_royalties
    from reports.airplay.counting.recounting import recount
    from reports.royalties.estimates import refresh_all_estimates

    begun = AuditEntry.objects.filter(action=BEGUN).first() or audit.record(None, BEGUN, None)
    Letterhead(pk=1, name="Demo Music Society", address="Synthetic music and stations").save()
    masters = audio_folder() / "masters"
    call_command("ingest", str(masters), sheet=str(write_masters(masters)), stdout=StringIO())
    ingest_loose_ends(audio_folder() / "loose-ends")
    _broadcast(begun.at)
    fill_history(begun.at)
    fill_royalties()
    users = _grant_roles()
    fill_claims(users)
    fill_repeats(users["label"])
    fill_compliance()
    fill_connections(users)
    begin_upload(users["label"])
    refresh_all_estimates()
    recount()
    audit.record(None, FILLED, None)


def _broadcast(now: datetime) -> None:
    from demo.audio_files import write_audio
    from demo.programme import Show, produce, produce_trailer, shows_before

    channels = {
        station: add_channel(None, station.name, timezone=station.timezone)
        for station in cast.STATIONS
    }
    folder = audio_folder() / "broadcasts"
    folder.mkdir(exist_ok=True)
    shows = list(shows_before(now))

    def record(show: Show) -> Path:
        name = slugify(f"{show.station.name} {show.start:%Y-%m-%d %H%M}")
        return write_audio(folder / f"{name}.mp3", produce(show).samples)

    with (
        ThreadPoolExecutor(max_workers=2) as studios,
        closing(studios.map(record, shows)) as files,  # type: ignore[type-var]
        progress_bar("Making and recognising broadcasts", len(shows)) as advance,
    ):
        for show, file in zip(shows, files, strict=True):
            scan_into_channel(None, channels[show.station], file, show.start)
            advance(1)
    station = cast.STATIONS[0]
    night = now.astimezone(channels[station].zone).replace(hour=3, minute=0)  # no show is on then
    trailer = write_audio(folder / "trailer.mp3", produce_trailer().samples)
    scan_into_channel(None, channels[station], trailer, night - timedelta(days=1))


def _grant_roles() -> dict[str, User]:
    return {
        role: accounts.grant_role(None, f"{role}@example.org", role, name).user
        for role, name in cast.MEMBERSHIPS.items()
    }


def issue_logins() -> dict[str, tuple[str, str]]:
    """The email and a new password for each role. No password is stored."""
    logins = {}
    for role, user in _grant_roles().items():
        logins[role] = (user.email, secrets.token_hex(8))
        accounts.set_password(None, user, logins[role][1])
    return logins
