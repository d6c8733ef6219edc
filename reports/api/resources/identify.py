"""Which of an account's songs are in a clip. Nothing is stored."""

from collections.abc import Iterator
from typing import IO, Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, permissions, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.models import Master
from monitoring.engine.errors import AudioError, CutOffError
from monitoring.engine.plays.joining import Play, join_plays
from reports.airplay.selection import songs_known_to
from reports.api.base import Resource
from reports.api.inputs import Input
from reports.api.outputs import SongBriefSerializer
from reports.api.throttles import AccountThrottle, IdentifyThrottle

LONGEST_CLIP_S = 120
LARGEST_CLIP_MB = 50


class ClipInput(Input):
    file = serializers.FileField(
        help_text=f"Audio of at most {LONGEST_CLIP_S} s and {LARGEST_CLIP_MB} MB."
    )

    def validate_file(self, file: Any) -> Any:
        if file.size > LARGEST_CLIP_MB * 10**6:
            raise serializers.ValidationError(_("larger than %d MB") % LARGEST_CLIP_MB, "too_large")
        return file


class HeardSerializer(serializers.Serializer[Any]):
    song = SongBriefSerializer()
    start_s = serializers.FloatField(help_text="In the clip.")
    end_s = serializers.FloatField()
    master_start_s = serializers.FloatField(help_text="Where that start lies in the song.")
    tempo = serializers.FloatField(help_text="A ratio: 1 is unchanged.")
    pitch = serializers.FloatField()
    ber = serializers.FloatField(allow_null=True)
    doubtful = serializers.BooleanField(help_text="On the air, it would go to review.")


class IdentificationSerializer(serializers.Serializer[Any]):
    results = HeardSerializer(many=True)


class Identify(Resource):
    tag = "Identify"
    serializer_class = IdentificationSerializer
    parser_classes = (parsers.MultiPartParser,)
    permission_classes = (permissions.IsAuthenticated,)  # a read-only token will do
    throttle_classes = (AccountThrottle, IdentifyThrottle)

    @extend_schema(request=ClipInput, responses={200: IdentificationSerializer})
    def create(self, request: Request) -> Response:
        """Names the account's own songs in a clip, and those that its stations have aired."""
        try:
            plays = _recognise(self.sent(ClipInput)["file"])
        except AudioError as error:
            raise serializers.ValidationError({"file": str(error)}) from None
        # Another label's master may be unreleased, so even that it is registered is private.
        masters = Master.objects.filter(
            sha256__in={play.master for play in plays}, song__in=songs_known_to(self.user)
        )
        songs = {master.sha256: master.song for master in masters.select_related("song")}
        known = (play for play in plays if play.master in songs)
        results = [{**vars(play), "song": songs[play.master]} for play in known]
        return Response(IdentificationSerializer({"results": results}).data)


def _recognise(clip: IO[bytes]) -> list[Play]:
    from monitoring.engine.fingerprints.extract import fingerprint_blocks
    from monitoring.engine.recognise import match_stream
    from monitoring.masters import current_index
    from monitoring.matching.blocks import rotation_keys

    blocks = fingerprint_blocks(list(_samples(clip)))
    found = match_stream(current_index(), blocks, rotation_keys())
    return join_plays(match for _block, matches in found for match in matches)


def _samples(clip: IO[bytes]) -> Iterator[Any]:
    from monitoring.engine.audio.decode import RATE, stream_audio

    count = 0
    try:
        for chunk in stream_audio(clip):
            count += len(chunk)
            if count > (LONGEST_CLIP_S + 1) * RATE:  # encoders pad
                raise AudioError(_("longer than %d seconds") % LONGEST_CLIP_S)
            yield chunk
    except CutOffError:
        if not count:  # otherwise fine: a clip is often the first bytes of a longer file
            raise
