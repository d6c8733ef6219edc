"""What a release's fixture holds. Fixtures that are out never change, so only add to this.

A and B last 20 s. The 100 s of air from 2024-03-04T06:00 in Yangon have A at 5 and 75 s, and B at
50 s, across the end of the first block. A play costs 2.00, of which 0.20 is the fee.
"""

import csv
import io
from datetime import datetime
from decimal import Decimal
from pathlib import Path

RELEASES = Path(__file__).with_name("releases")
FIXTURES = sorted(RELEASES.glob("*.tar.xz"))
# By this moment of a restore, the tables and the masters are in place.
MID_RESTORE = "^link .*/files/air/"

A, B = "ZZTST2400001", "ZZTST2400002"
CHANNEL = "City FM"
MEMBERSHIPS = {"label": "Sine", "artist": "The Oscillators", "station": CHANNEL}
HEARD = [(A, 5), (B, 50), (A, 75)]
# A: 3.60 shared 60:40. B: 3.60, of which a quarter has no owner.
MARCH = {"Sine": "4.86", "The Oscillators": "1.44", "fee": "0.80", "suspense": "0.90"}
# Left open, with one play of A and two of B.
APRIL = {"Sine": "3.78", "The Oscillators": "0.72", "fee": "0.60", "suspense": "0.90"}

TABLES = {
    "songs": f"""file,isrc,title,artist,label
a.mp3,{A},Carrier Wave,The Oscillators,Sine
b.mp3,{B},မိုး,The Oscillators,Sine
""",
    "shares": f"""isrc,right,holder,role,percent,from
{A},recording,Sine,label,60,2024-01-01
{A},recording,The Oscillators,artist,40,2024-01-01
{B},recording,Sine,label,75,2024-01-01
""",
    "tariffs": f"""station,right,basis,amount,currency,from,min_seconds,fee_percent
{CHANNEL},recording,play,2.00,USD,2024-01-01,10,10
""",
    "plays": f"""channel,isrc,start,seconds
{CHANNEL},{B},2024-03-10T12:00,20
{CHANNEL},{A},2024-04-10T12:00,20
{CHANNEL},{B},2024-04-11T12:00,20
{CHANNEL},{B},2024-04-12T12:00,20
""",
    "log": """Date,Time,Track,Artist
2024-03-04,06:00:05,Carrier Wave,The Oscillators
2024-03-04,06:00:50,မိုး,The Oscillators
""",
    "payments": "holder,currency,amount,paid_on,reference\nSine,USD,4.00,2024-04-05,First\n",
}

FACTOR_KEY = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
WEBHOOK_SECRET = "whsec_c2V2ZW4gcXVpZXQgYW50ZW5uYXMgaHVt"
SOURCE = "http://listener:hum@stream.invalid/live"  # on a paused channel, as the webhook is paused

FINISHING_TOUCHES = f"""
from django.conf import settings
from django.test import Client
from monitoring.capture.journal import Journal
from monitoring.capture.packets import Arrival, Format, Packet
from monitoring.capture.spool import Spool
from monitoring.methods.choice import Choice
from monitoring.proof.clips import cut_clips
from monitoring.published.prints import print_of
from portal.accounts.factors import add_second_factor
from portal.storage.formats import claim_folder

label = User.objects.get(email="label@example.org")
add_second_factor(User.objects.get(email="station@example.org"), {FACTOR_KEY!r}, 0)
Webhook.objects.create(
    owner=label, url="https://hooks.invalid/", secret={WEBHOOK_SECRET!r}, paused=True
)
station = Station.objects.get()
live = Channel.objects.create(station=station, name="Stream", source={SOURCE!r}, paused=True)
Label.objects.create(name="Deleted, with the highest id").delete()
cut_clips(Play.objects.order_by("start")[:1])
print_of(Choice("philips").load(), Master.objects.first())

# A capture that was killed after 16 s: one segment is in the spool, and the rest in the journal.
spool = settings.AIRTALLY_HOME / "spool"
(spool / str(live.pk)).mkdir(parents=True)
claim_folder(spool, ["spool"])
journal = Journal(Spool(spool / str(live.pk)))
for second in range(16):
    packet = Packet(Format("MP3", 44100, 2, ".mp3"), b"second %02d " % second, 1.0)
    journal.record(Arrival(1_709_600_000.0 + second, [packet]))

client = Client()
client.force_login(label)
session = client.session
session.set_expiry(100 * 365 * 86400)
session.save()
print(session.session_key)
"""


def rows_of(exported):
    return list(csv.DictReader(io.StringIO(exported)))


def amounts(site, month):
    rows = rows_of(site("export", "statements", "--period", month, "--format", "csv").stdout)
    return {row["holder"] or row["kind"]: row["amount"] for row in rows if Decimal(row["amount"])}


def heard(site, day="2024-03-04"):
    """Each play of the recording from 06:00 on that day, and its second to the nearest five."""
    start = datetime.fromisoformat(f"{day}T06:00+06:30")
    rows = rows_of(site("export", "plays", "--format", "csv").stdout)
    offsets = [
        (r["isrc"], (datetime.fromisoformat(r["start"]) - start).total_seconds()) for r in rows
    ]
    return [(isrc, 5 * round(at_s / 5)) for isrc, at_s in offsets if -60 < at_s < 600]
