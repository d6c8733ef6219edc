"""Turns what happened into a message for each webhook whose owner may see it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import Model, QuerySet
from django.utils.module_loading import import_string

from catalog.batches import batched, fetch_in
from catalog.models import Song
from monitoring.models import Channel, Play, Station
from portal.models import User
from reports.royalties.models import FeeStatement, Statement
from reports.webhooks.models import Bookmark, Message, Topic, Webhook

PING = "ping"

Data = dict[str, Any]


class Subject(NamedTuple):
    topic: str
    model: Any
    serializer: str  # the API's own, named by path to keep it off the start-up


_API = "reports.api.resources"
SUBJECTS = {
    "airing": Subject(Topic.AIRINGS, Play, f"{_API}.airings.AiringSerializer"),
    "play": Subject(Topic.PLAYS, Play, f"{_API}.plays.PlaySerializer"),
    "channel": Subject(Topic.CHANNELS, Channel, f"{_API}.channels.ChannelSerializer"),
    "statement": Subject(Topic.STATEMENTS, Statement, f"{_API}.statements.StatementSerializer"),
    "fee_statement": Subject(
        Topic.STATEMENTS, FeeStatement, f"{_API}.statements.FeeStatementSerializer"
    ),
}


def announce(event: str, rows: Sequence[Model], **more: object) -> None:
    """`event` is a key of SUBJECTS, a dot and a verb. `more` is added to each row's data."""
    subject = _subject_of(event)
    webhooks = _listening_to(subject) if rows else []
    if not webhooks:
        return
    described = [data | more for data in _described(subject, rows)]
    for webhook in webhooks:
        Message.objects.bulk_create(
            Message(webhook=webhook, event=event, data=data)
            for data in _visible(subject, webhook.owner, described)
        )


def announce_airings(finished: Sequence[Play], bookmark: Bookmark) -> None:
    """An airing is news when the first of its plays is. `bookmark` has not passed these yet."""
    if not (finished and _listening_to(SUBJECTS["airing"])):
        return
    leads = Play.objects.filter(pk__in={play.airing_id for play in finished}).with_copies()
    new = [
        lead
        for lead in leads.select_related("channel__station", "song").order_by("pk")
        if not any(_was_announced(play, bookmark) for play in lead.airing_plays)
    ]
    announce("airing.added", new)


def may_see(user: User, message: Message) -> bool:
    """Asked again before each attempt, as a membership may have ended since."""
    if message.event == PING:
        return True
    return bool(_visible(_subject_of(message.event), user, [message.data]))


def play_saved(instance: Play, created: bool, **signal: Any) -> None:
    if created or not instance.final:
        return
    # A first ending is left to `noticing`. A play ends again if it went on after a stall.
    # The lock waits for a `noticing` that is announcing the earlier ending at this moment.
    has_just_ended = signal["update_fields"] == {"final"}
    if not has_just_ended or _was_announced(instance, Bookmark.objects.select_for_update().first()):
        announce("play.changed", [instance])


def plays_updated(play_ids: Sequence[int], former_song: Song | None = None, **signal: Any) -> None:
    if not Webhook.objects.listening().exists():
        return
    rows = Play.objects.select_related("channel__station", "song").order_by("pk")
    for ids in batched(play_ids):
        if former_song:
            _announce_move(list(rows.filter(pk__in=ids)), former_song)
        else:
            announce("play.changed", list(rows.filter(pk__in=ids, final=True)))


def _announce_move(plays: list[Play], former_song: Song) -> None:
    """To an owner who sees only one of the two songs, a play has gone or is new."""
    subject = SUBJECTS["play"]
    # The lock keeps `noticing` from announcing one of them under its former song meanwhile.
    bookmark = Bookmark.objects.select_for_update().first()
    announced = {play.pk for play in plays if _was_announced(play, bookmark)}
    finished = {play.pk for play in plays if play.final}
    after = _described(subject, plays)
    for play in plays:
        play.song = former_song
    before = _described(subject, plays)
    for webhook in _listening_to(subject):
        was, now = (
            {data["id"]: data for data in _visible(subject, webhook.owner, described)}
            for described in (before, after)
        )
        news = [
            ("play.removed", was, (was.keys() - now.keys()) & announced),
            ("play.added", now, (now.keys() - was.keys()) & announced & finished),
            ("play.changed", now, now.keys() & was.keys() & finished),
        ]
        Message.objects.bulk_create(
            Message(webhook=webhook, event=event, data=described[pk])
            for event, described, ids in news
            for pk in sorted(ids)
        )


def play_deleted(instance: Play, **signal: Any) -> None:
    if instance.final or _was_announced(instance, Bookmark.objects.first()):
        announce("play.removed", [instance])


def _was_announced(play: Play, bookmark: Bookmark | None) -> bool:
    if bookmark is None or play.pk > bookmark.last_play_id:
        return False
    return not any(first <= play.pk <= last for first, last, _ in bookmark.awaited_plays)


def _listening_to(subject: Subject) -> list[Webhook]:
    listening = Webhook.objects.listening().select_related("owner")
    return [webhook for webhook in listening if subject.topic in webhook.topics]


def _described(subject: Subject, rows: Sequence[Model]) -> list[Data]:
    return list(import_string(subject.serializer)(rows, many=True).data)


def _subject_of(event: str) -> Subject:
    return SUBJECTS[event.partition(".")[0]]


def _visible(subject: Subject, user: User, described: Sequence[Data]) -> list[Data]:
    def among(rows: QuerySet[Any], key: str) -> set[int]:
        ids = (data[key] for data in described)
        return set(fetch_in(rows.values_list("pk", flat=True), "pk", ids))

    if subject.model is not Play:
        ids = among(subject.model.objects.visible_to(user), "id")
        return [data for data in described if data["id"] in ids]
    # The play itself may be gone, or have been dropped as a double when its song was merged.
    songs = among(Song.objects.known_to(user), "song_id")
    # An airing names no channel by its id.
    model, key = (
        (Channel, "channel_id") if subject.topic == Topic.PLAYS else (Station, "station_id")
    )
    own = among(model.objects.visible_to(user), key)
    return [data for data in described if data["song_id"] in songs or data[key] in own]
