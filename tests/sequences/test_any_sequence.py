"""Whatever people do, in whatever order, everything counts the same airings.

The suite tries a few sequences, the same each time. `FUZZ_FACTOR=20 pytest tests/sequences` tries
twenty times as many, and new ones.
"""

import shutil
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import date

from django.db import transaction
from hypothesis import note, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from monitoring.corrections.moving import preview_move
from monitoring.corrections.removing import preview_removal
from monitoring.moves.moving import move_channel, undo_move
from reports.royalties.closing import close_period
from tests.fuzzing.mutations import fuzzing
from tests.sequences import readings
from tests.sequences.agreement import by_holder, check_against_model, check_all_agree, pay_for
from tests.sequences.model import CHANNELS, SLOTS, Model
from tests.sequences.shows import SHOWS, TUNES
from tests.sequences.society import channel_named, job_of, start_of

SHOW, CHANNEL, SLOT = (st.sampled_from(list(each)) for each in (SHOWS, CHANNELS, SLOTS))
PART = st.sampled_from([0, 1])
STATUS = st.sampled_from(["rejected", "accepted"])
PICK = st.integers(0, 59)  # which of the things that there are by then
MISTAKE = {"pick": PICK, "closing": st.booleans()}


def chosen(things, pick):
    thing = list(things)[pick % len(things)]
    note(f"    # {thing}")
    return thing


def given(things):
    """A rule that needs one of these."""
    return precondition(lambda sequence: things(sequence.model))


def recordings(model):
    return model.recordings


def repeated(model):
    return [each for each in model.recordings if each is not model.copies_of(each)[0]]


def alone(model):
    """Given again, a recording comes last: beneath other air, and after its file's other times."""
    return [r for r in model.recordings if model.at(r.channel, r.slot) == model.copies_of(r) == [r]]


def plays(model):
    return model.heard + model.entered


def judged(model):
    return [play for play in plays(model) if model.verdict(play.airing)]


def disputable(model):
    return [play for play in plays(model) if model.status(play.airing)[0] != "rejected"]


def entries(model):
    return model.entered


def song_pairs(model):
    return [(one, other) for one in model.songs for other in model.songs if one != other]


class Sequence(RuleBasedStateMachine):
    def __init__(self, society, client, home):
        super().__init__()
        self.society, self.client = society, client
        self.model = society.model = Model()
        self.open_months, self.closed = [date(2025, month, 1) for month in range(1, 13)], []
        self.rows = []
        self.cleanup = ExitStack()
        self.cleanup.enter_context(transaction.atomic())
        self.cleanup.callback(transaction.set_rollback, True)
        self.cleanup.callback(shutil.rmtree, home / "files" / "air", ignore_errors=True)

    def teardown(self):
        self.cleanup.close()

    @invariant()
    def everything_has_the_airings_that_were_broadcast(self):
        self.rows = readings.exported_airings()
        check_against_model(self.rows, self.model)
        check_all_agree(self.rows, self.client)

    @initialize(show=SHOW, slot=SLOT, status=STATUS, pick=PICK)
    def two_channels_hear_a_show(self, show, slot, status, pick):
        """With a verdict in between, so that a short sequence has something to get wrong."""
        self.society.upload(show, "FM", slot)
        self.society.judge(chosen(self.model.heard, pick), status)
        self.society.upload(show, "Web", slot)

    @rule(show=SHOW, channel=CHANNEL, slot=SLOT)
    def upload(self, show, channel, slot):
        self.society.upload(show, channel, slot)

    @given(recordings)
    @rule(pick=PICK, channel=CHANNEL, slot=SLOT)
    def move(self, pick, channel, slot):
        recording = chosen(self.model.recordings, pick)
        if not self.model.find(recording.show, channel, slot):
            place = channel_named(channel), start_of(channel, slot)
            with self.foretold_by(preview_move(job_of(recording), *place)):
                self.society.move(recording, channel, slot)

    @given(recordings)
    @rule(pick=PICK)
    def remove(self, pick):
        recording = chosen(self.model.recordings, pick)
        with self.foretold_by(preview_removal(job_of(recording))):
            self.society.remove(recording)

    @given(repeated)
    @rule(pick=PICK)
    def confirm_that_a_file_aired_again(self, pick):
        self.society.confirm(chosen(repeated(self.model), pick))

    @rule(channel=CHANNEL, slot=SLOT, part=PART, pick=PICK, seconds=st.sampled_from([33, 50]))
    def enter(self, channel, slot, part, pick, seconds):
        self.society.enter(channel, slot, part, chosen(self.model.songs, pick), seconds)

    @given(plays)
    @rule(pick=PICK, channel=CHANNEL, seconds=st.sampled_from([33, 50]))
    def enter_what_is_known(self, pick, channel, seconds):
        self.society.enter(channel, *chosen(plays(self.model), pick).airing[1:], seconds)

    @given(entries)
    @rule(pick=PICK)
    def remove_entry(self, pick):
        self.society.remove_entry(chosen(self.model.entered, pick))

    @given(plays)
    @rule(pick=PICK, status=STATUS)
    def judge(self, pick, status):
        self.society.judge(chosen(plays(self.model), pick), status)

    @given(judged)
    @rule(pick=PICK)
    def undo_verdict(self, pick):
        self.society.undo_verdict(chosen(judged(self.model), pick))

    @given(plays)
    @rule(pick=PICK, background=st.sampled_from([True, False]))
    def mark(self, pick, background):
        self.society.mark(chosen(plays(self.model), pick), background)

    @given(disputable)
    @rule(pick=PICK)
    def grant_dispute(self, pick):
        self.society.grant_dispute(chosen(disputable(self.model), pick))

    @rule(channel=CHANNEL, slot=SLOT, part=PART, pick=PICK)
    def grant_claim(self, channel, slot, part, pick):
        self.society.grant_claim(channel, slot, part, chosen(self.model.songs, pick))

    @given(song_pairs)
    @rule(pick=PICK)
    def merge(self, pick):
        self.society.merge(*chosen(song_pairs(self.model), pick))

    @rule(out_of_turn=st.booleans())
    def close(self, out_of_turn):
        """Closing the latest month settles all before it, and then the statements are exact."""
        if len(self.open_months) < 2:
            return
        month = self.open_months.pop(out_of_turn)
        close_period(None, month)
        self.closed.append(month)
        if month == max(self.closed):
            due = pay_for(row for row in self.rows if row.month in self.closed)
            assert readings.stated() == by_holder(due)

    @contextmanager
    def foretold_by(self, preview):
        before = by_holder(pay_for(self.rows))
        yield
        gains = by_holder(pay_for(readings.exported_airings()))
        gains.subtract(before)
        assert Counter({move.payee: int(move.total * 100) for move in preview.moves}) == gains

    # Each of the following makes a mistake, perhaps closes a month on it, and undoes it.

    @contextmanager
    def paying_as_before(self):
        before = readings.ledger()
        yield
        assert readings.ledger() == before

    def go_unnoticed(self, closing):
        self.everything_has_the_airings_that_were_broadcast()
        if closing:
            self.close(out_of_turn=False)

    @rule(show=SHOW, channel=CHANNEL, slot=SLOT, closing=st.booleans())
    def wrong_upload(self, show, channel, slot, closing):
        if not self.model.find(show, channel, slot):
            with self.paying_as_before():
                recording = self.society.upload(show, channel, slot)
                self.go_unnoticed(closing)
                self.society.remove(recording)

    @given(recordings)
    @rule(channel=CHANNEL, slot=SLOT, **MISTAKE)
    def wrong_move(self, channel, slot, pick, closing):
        recording = chosen(self.model.recordings, pick)
        home = recording.channel, recording.slot
        if not self.model.find(recording.show, channel, slot):
            with self.paying_as_before():
                self.society.move(recording, channel, slot)
                self.go_unnoticed(closing)
                self.society.move(recording, *home)

    @given(alone)
    @rule(**MISTAKE)
    def wrong_removal(self, pick, closing):
        recording = chosen(alone(self.model), pick)
        with self.paying_as_before():
            self.society.remove(recording)
            self.go_unnoticed(closing)
            self.society.upload(recording.show, recording.channel, recording.slot)

    @given(plays)
    @rule(channel=CHANNEL, **MISTAKE)
    def wrong_entry(self, channel, pick, closing):
        _station, *where_and_what = chosen(plays(self.model), pick).airing
        with self.paying_as_before():
            if entry := self.society.enter(channel, *where_and_what, 50):
                self.go_unnoticed(closing)
                self.society.remove_entry(entry)

    @given(plays)
    @rule(status=STATUS, **MISTAKE)
    def wrong_verdict(self, status, pick, closing):
        play = chosen(plays(self.model), pick)
        with self.paying_as_before():
            self.society.judge(play, status)
            self.go_unnoticed(closing)
            self.society.undo_verdict(play)

    @given(disputable)
    @rule(**MISTAKE)
    def wrong_dispute(self, pick, closing):
        with self.paying_as_before():
            reopen = self.society.grant_dispute(chosen(disputable(self.model), pick))
            self.go_unnoticed(closing)
            reopen()

    @given(plays)
    @rule(channel=CHANNEL, **MISTAKE)
    def wrong_claim(self, channel, pick, closing):
        _station, *where_and_what = chosen(plays(self.model), pick).airing
        with self.paying_as_before():
            if reopen := self.society.grant_claim(channel, *where_and_what):
                self.go_unnoticed(closing)
                reopen()

    @given(song_pairs)
    @rule(tune=st.sampled_from(list(TUNES)), **MISTAKE)
    def wrong_song_for_a_master(self, tune, pick, closing):
        own = self.model.song_of[tune]
        with self.paying_as_before():
            self.society.move_master(tune, chosen([s for s in self.model.songs if s != own], pick))
            self.go_unnoticed(closing)
            self.society.move_master(tune, own)

    @rule(slot=SLOT, closing=st.booleans())
    def wrong_station_for_a_channel(self, slot, closing):
        """The model knows no such move, so until it is undone the parts need only agree."""
        with self.paying_as_before():
            south = channel_named("South").station
            moved = move_channel(None, channel_named("Web"), south, start_of("FM", slot))
            self.rows = readings.exported_airings()
            check_all_agree(self.rows, self.client)
            if closing:
                self.close(out_of_turn=False)
            undo_move(None, moved)


def test_any_sequence_leaves_the_same_airings_everywhere(society, client, operator, home):
    client.force_login(operator)
    run_state_machine_as_test(
        lambda: Sequence(society, client, home),
        settings=settings(fuzzing(examples=5), stateful_step_count=16),
    )
