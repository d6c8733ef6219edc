"""Does each thing to the product, through its services, and tells the model."""

from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ValidationError

from catalog.models import Master, Song
from catalog.songs.merging import merge_songs
from catalog.songs.moving import move_master
from monitoring.air.recordings import submit_recording
from monitoring.corrections.confirming import confirm_recording
from monitoring.corrections.moving import move_recording
from monitoring.corrections.removing import remove_recording
from monitoring.models import CaptureJob, Channel, Play
from monitoring.plays.verdicts import judge_play, mark_background, undo_verdict
from reports.claims.deciding import grant_missed_play, grant_objection, reopen_claim
from reports.claims.opening import claim_missed_play, object_to_play, withdraw_claim
from reports.royalties.manual_plays import add_manual_play, remove_manual_play
from tests.sequences import model
from tests.sequences.shows import INTRO_S, PART_S, TUNE_S

ZONE = ZoneInfo("Asia/Yangon")
ENTERED_LATE_S = 2


def seconds(count):
    return timedelta(seconds=count)


def start_of(channel, slot):
    return datetime.fromisoformat(slot).replace(tzinfo=ZONE) + seconds(model.CHANNELS[channel][1])


def start_of_play(play):
    """A person goes by the station's clock, whichever channel the entry is for."""
    start = start_of(play.channel if play.recording else "FM", play.slot)
    return start + seconds(play.part * PART_S + INTRO_S + (0 if play.recording else ENTERED_LATE_S))


def channel_named(name):
    return Channel.objects.get(name=name)


def song_titled(title):
    return Song.objects.get(title=title)


def job_of(recording):
    return CaptureJob.objects.get(
        channel__name=recording.channel,
        start=start_of(recording.channel, recording.slot),
        file_name=f"{recording.show}.wav",
    )


def stored(play):
    start = start_of_play(play)
    return Play.objects.get(
        channel__name=play.channel,
        song__title=play.song,
        origin="heard" if play.recording else "manual",
        start__range=(start - seconds(3), start + seconds(3)),
    )


class Society:
    def __init__(self, files, claimant, work):
        """`work` does what the workers would do next."""
        self.files, self.claimant, self.work = files, claimant, work
        self.model = model.Model()

    def upload(self, show, channel, slot):
        with self.files[show].open("rb") as file:
            place = channel_named(channel), file, f"{show}.wav", start_of(channel, slot)
            submit_recording(None, *place)
        self.work()
        self.model.upload(show, channel, slot)
        return self.model.find(show, channel, slot)

    def move(self, recording, channel, slot):
        move_recording(None, job_of(recording), channel_named(channel), start_of(channel, slot))
        self.work()
        self.model.move(recording, channel, slot)

    def remove(self, recording):
        remove_recording(None, job_of(recording))
        self.work()
        self.model.remove(recording)

    def confirm(self, recording, is_confirmed=True):
        confirm_recording(None, job_of(recording), is_confirmed)
        recording.is_confirmed = is_confirmed

    def enter(self, channel, slot, part, song, length_s=TUNE_S):
        """Gives None if the entry is rightly refused."""
        entry = model.Play(channel, slot, part, song, length_s)
        facts = channel_named(channel), song_titled(song), start_of_play(entry), Decimal(length_s)
        if self.model.entry(channel, slot, part, song):
            with pytest.raises(ValidationError, match="stored already"):
                add_manual_play(None, *facts)
            return None
        add_manual_play(None, *facts)
        self.model.entered.append(entry)
        return entry

    def remove_entry(self, entry):
        remove_manual_play(None, stored(entry))
        self.model.entered.remove(entry)

    def judge(self, play, status):
        judge_play(None, stored(play), status)
        self.model.judge(play.airing, status)

    def undo_verdict(self, play):
        undo_verdict(None, stored(play))
        self.model.undo_verdict(play.airing)

    def mark(self, play, background):
        mark_background(None, stored(play), background)
        self.model.mark(play.airing, background)

    def grant_dispute(self, play):
        """Gives the way to take the decision back."""
        claim = object_to_play(self.claimant, stored(play), "It did not air.")
        grant_objection(None, claim, "")
        self.model.judge(play.airing, "rejected")
        return lambda: self._reopen(claim, self.model.undo_verdict, play.airing)

    def grant_claim(self, channel, slot, part, song):
        """Of a missed play. Gives the way to take the decision back, or None if it is counted."""
        entry, where = model.Play(channel, slot, part, song, TUNE_S), channel_named(channel)
        times = start_of_play(entry), Decimal(TUNE_S)
        facts = self.claimant, song_titled(song), where.station, *times, "I heard it."
        is_known = entry.airing in self.model.airings()
        if is_known and self.model.status(entry.airing)[0] == "accepted":
            with pytest.raises(ValidationError, match="counted already"):
                claim_missed_play(*facts)
            return None
        claim = claim_missed_play(*facts)
        grant_missed_play(None, claim, "", where, *times)
        if is_known:
            self.model.judge(entry.airing, "accepted")
            return lambda: self._reopen(claim, self.model.undo_verdict, entry.airing)
        self.model.entered.append(entry)
        return lambda: self._reopen(claim, self.model.entered.remove, entry)

    def _reopen(self, claim, undo_in_model, subject):
        reopen_claim(None, claim)
        withdraw_claim(self.claimant, claim)
        undo_in_model(subject)

    def move_master(self, tune, song):
        move_master(None, Master.objects.get(file_name=f"{tune}.wav"), song_titled(song))
        self.work()
        self.model.move_master(tune, song)

    def merge(self, source, target):
        merge_songs(None, song_titled(source), song_titled(target))
        self.work()
        self.model.merge(source, target)
