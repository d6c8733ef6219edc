"""The demo's unknown repeats: the unregistered songs in its broadcasts, found from their audio."""

from monitoring.repeats.claiming import claim_repeat
from monitoring.repeats.finding import take_turn
from monitoring.repeats.models import Repeat, RepeatClaim, Search
from portal.models import User


def fill_repeats(claimant: User) -> None:
    Search.objects.update(held_until=None)  # a fill that was interrupted may have left it held
    take_turn()
    most_aired = Repeat.objects.unknown().order_by("-airing_count", "pk").first()
    if most_aired and not RepeatClaim.objects.exists():
        claim = RepeatClaim(
            repeat=most_aired,
            label=claimant.labels.get(),
            claimant=claimant,
            title="Lost Tape",
            reason="Sample data: our master of this is lost.",
        )
        claim_repeat(claim)
