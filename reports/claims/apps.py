from collections.abc import Sequence
from typing import Any

from django.apps import AppConfig

from reports.royalties.signals import gathering_concerns


class ClaimsConfig(AppConfig):
    name = "reports.claims"

    def ready(self) -> None:
        gathering_concerns.connect(_open_claims)


def _open_claims(**signal: Any) -> Sequence[object]:
    from reports.claims.attention import open_claims

    return open_claims()
