"""One of everything for a label, an artist and a station, and the same for strangers.

Private text is a word that starts with "zq". SECRETS says who may ever be sent it.
"""

import hashlib
import io
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import soundfile
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from catalog import models as catalog
from monitoring import models as monitoring
from monitoring.repeats.models import Repeat
from portal.accounts.invitations import invite
from portal.accounts.memberships import Membership
from portal.accounts.tokens import issue_token
from portal.models import Invitation, User
from reports.compliance import models as compliance
from reports.documents.issuing import add_missing_documents
from reports.documents.models import Document
from reports.royalties import models as royalties
from reports.royalties.closing import close_period
from reports.webhooks.models import Webhook
from tests.installation import PASSWORD

MONTH = date(2024, 3, 1)
AIRED = datetime(2024, 3, 5, 12, tzinfo=UTC)
# Besides the operator. The strangers' own words start with "zx".
SECRETS = {
    "zqsong": "label artist station",
    "zqunaired": "label",
    "zqadvert": "label station",
    "zqalbum": "label artist station",
    "zqmaster": "label",
    "zqupload": "label",
    "zqlabelpayee": "label",
    "zqartistpayee": "label artist",
    "zqlabelmoney": "label",
    "zqartistmoney": "artist",
    "zqchannel": "label artist station",
    "zqsource": "",
    "zqair": "label artist station",
    "zqlog": "station",
    "zqfees": "station",
    "zqlicence": "station",
    "zqrival": "",
    "zqartistclaim": "artist",
    "zqstationclaim": "station",
    "zqlabelclaim": "label",
    "zqstaff": "label",
    "zqtoken": "label",
    "zqhook": "label",
}
NOT_EVEN_THE_OPERATOR = ("zqpassword", "zqsigning")


def stored(text):
    return default_storage.save("world/file", ContentFile(text.encode()))


def build_world(before_closing=lambda: None):
    """The accounts, and the ids that routes may name. The strangers' begin with `other_`."""
    operator = User.objects.create_user("operator@example.org", PASSWORD, is_operator=True)
    sides = {"": _side("zq", 1), "other_": _side("zx", 2)}
    before_closing()
    period = close_period(None, MONTH).period
    add_missing_documents(period)
    users = {"operator": operator, "newcomer": User.objects.create_user("newcomer@example.org")}
    ids = {"period": period.pk, "month": f"{MONTH:%Y-%m}"}
    for prefix, side in sides.items():
        _add_money(side)
        users |= {prefix + role: user for role, user in side.users.items()}
        ids |= {prefix + name: row.pk for name, row in vars(side).items() if hasattr(row, "pk")}
    ids["payout_list"] = _made(Document.objects.get(kind="payouts"), "zqrival").pk
    ids["link"] = sides[""].link
    return users, ids


def _side(mark, number):
    side = SimpleNamespace(mark=mark, number=number)
    for add in (_add_catalogue, _add_air, _add_terms, _add_accounts, _add_claims, _add_repeat):
        add(side)
    return side


def _add_catalogue(side):
    mark = side.mark
    side.label = catalog.Label.objects.create(name=f"Label {side.number}")
    side.artist = catalog.Artist.objects.create(name=f"Artist {side.number}")
    side.session_artist = catalog.Artist.objects.create(name=f"Session {side.number}")
    side.album = catalog.Album.objects.create(title=f"{mark}album", label=side.label)
    side.spare_album = catalog.Album.objects.create(title=f"{mark}unaired", label=side.label)
    new_song = side.label.songs.create
    side.song = new_song(title=f"{mark}song", album=side.album, isrc=f"ZZAAA240000{side.number}")
    side.unaired = new_song(title=f"{mark}unaired", album=side.spare_album)
    side.advert = new_song(title=f"{mark}advert", kind="advert")
    side.song.credits.create(artist=side.artist)
    side.unaired.credits.create(artist=side.session_artist)
    side.master = side.song.masters.create(
        label=side.label,
        file=stored(f"{mark}master"),
        file_name=f"{mark}master.mp3",
        sha256=str(side.number) * 64,
        duration_s=200,
    )
    side.label_holder = side.label.holders.create(name=f"{mark}labelpayee")
    side.artist_holder = side.artist.holders.create(name=f"{mark}artistpayee")
    for holder in (side.label_holder, side.artist_holder):
        side.song.shares.create(right="recording", holder=holder, percent=45)
    side.rival_label = catalog.Label.objects.create(name=f"{mark}rival label")
    rival = side.rival_label.songs.create(title=f"{mark}rival song")
    side.conflict = side.unaired.conflicts.create(first_song=rival, shared_s=100)
    side.duplicate = side.unaired.duplicates.create(first_song=side.song, shared_s=100)


def _add_air(side):
    mark, end = side.mark, AIRED + timedelta(seconds=200)
    side.station = monitoring.Station.objects.create(name=f"Station {side.number}")
    source = f"http://relay:{mark}password@{mark}source.test/"
    side.channel = side.station.channels.create(name=f"{mark}channel", source=source)
    times = {"start": AIRED, "end": end}
    side.recording = side.channel.jobs.create(kind="recording", file_name=f"{mark}log", **times)
    side.play = side.channel.plays.create(song=side.song, master=side.master, seconds=200, **times)
    files = {"audio": stored(f"{mark}air"), "picture": stored(f"{mark}air")}
    monitoring.Clip.objects.create(play=side.play, air_stored_at=end, **files, **times)
    just_now = datetime.now(UTC) - timedelta(minutes=10)  # for pages that open on today
    for song in (side.song, side.advert):
        side.channel.plays.create(song=song, seconds=0, start=just_now, end=just_now)


def _add_terms(side):
    mark, station, days = (
        side.mark,
        side.station,
        {"first_day": MONTH, "last_day": date(2024, 3, 31)},
    )
    side.tariff = station.tariffs.create(valid_from=MONTH, amount=10, currency="USD")
    side.licence = station.licences.create(reference=f"{mark}licence", **days)
    side.quota = station.quotas.create(name=f"{mark}licence", countries=["MM"], percent=10)
    side.booking = station.bookings.create(song=side.advert, spots=1, **days)
    side.mapping = station.mappings.create(columns={"title": f"{mark}log"})
    side.blocked = compliance.BlockedSong.objects.create(song=side.song, station=station, **days)
    named = {"channel": side.channel, "file_name": f"{mark}log"}
    side.pending = compliance.PendingLog.objects.create(file=stored(f"{mark}log,b\n1,2\n"), **named)
    day = {"start": AIRED, "end": AIRED + timedelta(hours=12)}
    side.log = compliance.Log.objects.create(entry_count=0, **day, **named)


def _add_accounts(side):
    mark, side.users = side.mark, {}
    for role in ("label", "artist", "station"):
        side.users[role] = User.objects.create_user(f"{role}{side.number}@example.org", PASSWORD)
        getattr(side, role).accounts.add(side.users[role])
    user = side.label_user = side.users["label"]
    side.staff = side.label.accounts.create(email=f"{mark}staff@example.org")
    guest = side.session_artist.accounts.create(email=f"{mark}staff.guest@example.org")
    side.sponsorship = side.label.sponsorships.create(user=guest, artist=side.session_artist)
    side.link = invite(user, f"{mark}staff.new@example.org", Membership("label", side.label.pk)).url
    side.link = side.link.split("/")[-2]
    side.invitation = Invitation.objects.get(invited_by=user)
    issue_token(user, user, f"{mark}token")
    side.token = user.tokens.get()
    url = f"https://{mark}hook.test/?key={mark}password"
    side.webhook = Webhook.objects.create(owner=user, url=url, secret=f"{mark}signing")
    side.message = side.webhook.messages.create(event="ping", data={"to": f"{mark}hook"})
    side.delivery = side.label.deliveries.create(created_by=user)
    side.delivery_file = side.delivery.files.create(name=f"{mark}upload", upload=stored(mark))
    side.report = _made(Document.objects.create(kind="airplay", ordered_by=user), f"{mark}unaired")


def _add_claims(side):
    airing = {"song": side.song, "start": AIRED + timedelta(days=1), "seconds": 200}
    for name, role, kind in (
        ("objection", "artist", "not_mine"),
        ("dispute", "station", "dispute"),
        ("missed", "label", "missed"),
    ):
        reason = f"{side.mark}{role}claim"
        claim = side.station.claims.create(
            kind=kind, claimant=side.users[role], reason=reason, **airing
        )
        setattr(side, name, claim)
    times = {"start": airing["start"], "end": airing["start"] + timedelta(seconds=1)}
    tape = io.BytesIO()
    soundfile.write(tape, [0.1] * 8000, 8000, format="WAV")
    file = default_storage.save("world/air.wav", ContentFile(tape.getvalue()))
    job = side.channel.jobs.create(kind="live", **times)
    job.segments.create(
        channel=side.channel, file=file, start=times["start"], duration_s=1, size_bytes=1
    )


def _add_repeat(side):
    mark = side.mark
    side.repeat = Repeat.objects.create(
        sample_channel=side.channel, sample_start_s=0, duration_s=60, audio=stored("unknown air")
    )
    end = AIRED + timedelta(seconds=60)
    side.repeat.airings.create(channel=side.channel, start=AIRED, end=end)
    side.repeat_claim = side.repeat.claims.create(
        label=side.label,
        claimant=side.label_user,
        title=f"{mark}unaired",
        reason=f"{mark}labelclaim",
    )
    side.named_repeat = Repeat.objects.create(
        state="named",
        song=side.unaired,
        sample_channel=side.channel,
        sample_start_s=0,
        duration_s=60,
        audio=stored(f"{mark}master"),
    )


def _add_money(side):
    for role in ("label", "artist"):
        holder, text = getattr(side, f"{role}_holder"), f"{side.mark}{role}money"
        statement = royalties.Statement.objects.get(holder=holder)
        payment = holder.payments.create(
            currency="USD", amount_minor=1, paid_on=MONTH, reference=text
        )
        rows = {"statement": statement, "line": statement.lines.get(), "payment": payment}
        rows["document"] = _made(statement.document, text)
        vars(side).update({f"{role}_{name}": row for name, row in rows.items()})
    side.fee_statement = side.station.fee_statements.get()
    side.charge = side.fee_statement.charges.get()
    side.fee_document = _made(side.fee_statement.document, f"{side.mark}fees")


def _made(document, text):
    digest = hashlib.sha256(text.encode()).hexdigest()
    document.files.create(format="pdf", file=stored(text), sha256=digest, size_bytes=len(text))
    Document.objects.filter(pk=document.pk).update(state="ready")
    return document
