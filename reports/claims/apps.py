from collections.abc import Sequence
from typing import Any

from django.apps import AppConfig

from reports.royalties.signals import gathering_concerns


class ClaimsConfig(AppConfig):
    name = "reports.claims"

    def ready(self) -> None:
        from monitoring.signals import channel_moved, collecting_holds
        from reports.claims.channel_moves import follow_channel
        from reports.claims.holds import holds_of_claims

        channel_moved.connect(follow_channel)
        collecting_holds.connect(holds_of_claims)
        gathering_concerns.connect(_open_claims)


def _open_claims(**signal: Any) -> Sequence[object]:
    from reports.claims.attention import open_claims

    return open_claims()
