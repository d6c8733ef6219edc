from django.db.models import Q, QuerySet

from catalog.models import Artist, Credit, Share
from portal.models import User


def artists_to_invite(user: User) -> QuerySet[Artist]:
    """The roster, less any artist whose account would see another label's songs or money.

    A label chooses the address that it invites, so it must learn nothing by inviting itself.
    """
    own = Q(song__label__in=user.labels.all())
    roster, foreign = (Credit.objects.filter(q).values("artist") for q in (own, ~own))
    paid_elsewhere = Share.objects.exclude(own).filter(holder__artist__isnull=False)
    return (
        Artist.objects.visible_to(user)
        .filter(Q(pk__in=roster) | Q(pk__in=Artist.objects.filter(bands__in=roster)))
        .exclude(pk__in=foreign)
        .exclude(bands__in=foreign)
        .exclude(pk__in=paid_elsewhere.values("holder__artist"))
    )
