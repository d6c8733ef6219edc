"""The demo's catalogue as it is on an ordinary day: not quite in order."""

from io import StringIO
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.management import call_command
from django.db import transaction

from catalog.models import Delivery, Label
from catalog.uploads.previewing import request_preview
from catalog.uploads.receiving import receive_file
from demo import cast
from demo.audio_files import write_audio
from demo.music import compose
from demo.programme import sound_of
from portal.models import User

UNAIRED_SEED = 801
# A duplicate within one label, a conflict between two, and songs that lack an ISRC or a master.
LOOSE_ENDS = f"""file,isrc,title,artist,label
pattern.flac,ZZDEM2600101,Test Pattern,{cast.SAWTOOTH},{cast.SINE}
pattern.mp3,,Test Pattern Remastered,{cast.SAWTOOTH},{cast.SINE}
copy.mp3,ZZDEM2600102,Roll-Off,Pulse Generator,{cast.SQUARE}
,ZZDEM2600103,Second Harmonic,{cast.OSCILLATORS},{cast.SINE}
"""
NEXT_ALBUM = f"""isrc,title,artist,album
ZZDEM2600201,Phase Shift,{cast.OSCILLATORS},Third Harmonic
ZZDEM2600202,Standing Wave,{cast.OSCILLATORS},Third Harmonic
"""


def ingest_loose_ends(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    unaired = compose(UNAIRED_SEED, 20)
    write_audio(folder / "pattern.flac", unaired)
    write_audio(folder / "pattern.mp3", unaired)
    write_audio(folder / "copy.mp3", sound_of(cast.TRACKS[3]))
    sheet = folder.with_suffix(".csv")
    sheet.write_text(LOOSE_ENDS, encoding="utf-8")
    call_command("ingest", str(folder), sheet=str(sheet), stdout=StringIO())


@transaction.atomic
def begin_upload(uploader: User) -> None:
    """A sheet that waits for the label's go-ahead."""
    if Delivery.objects.exists():
        return
    delivery = Delivery.objects.create(label=Label.objects.get(name=cast.SINE), created_by=uploader)
    receive_file(delivery, "third-harmonic.csv", ContentFile(NEXT_ALBUM.encode()))
    request_preview(delivery)
