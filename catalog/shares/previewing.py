"""What money a change of songs' shares or masters would move, as far as their label may know."""

from collections.abc import Callable, Collection

from django.db import transaction
from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.models import Revision, Share
from catalog.songs.correcting import Correction, correct_master
from portal.models import User
from portal.previews import MoneyMove, preview_change


@transaction.atomic
def preview_money(song_ids: Collection[int], change: Callable[[], object]) -> list[MoneyMove]:
    """`change` is tried and taken back, and may raise.

    The holders of other songs are left out, whom the rounding of a pool may touch.
    """
    Revision.lock()  # before the stations are, as in the change itself
    payees = {_("Suspense"), _("The operator's fee"), *_holder_names(song_ids)}

    def change_and_look() -> None:
        change()
        payees.update(_holder_names(song_ids))

    moves = preview_change(change_and_look, song_ids=song_ids).moves
    return [move for move in moves if move.payee in payees]


def preview_correction(actor: User, correction: Correction) -> list[MoneyMove]:
    song_ids = {master.song_id for master in correction.masters(actor)}
    song_ids |= {correction.song_id} if correction.song_id else set()
    return preview_money(song_ids, lambda: correct_master(actor, correction))


def _holder_names(song_ids: Collection[int]) -> set[str]:
    return set(fetch_in(Share.objects.values_list("holder__name", flat=True), "song", song_ids))
