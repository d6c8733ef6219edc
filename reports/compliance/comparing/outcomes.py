from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _


class Kind(TextChoices):
    MATCHED = "matched", _("Matched")
    UNREPORTED = "unreported", _("Unreported")
    NOT_HEARD = "not_heard", _("Not heard")
    NOT_MONITORED = "not_monitored", _("Not monitored")
    UNREGISTERED = "unregistered", _("Unregistered")


class Reason(TextChoices):
    IN_REVIEW = "in_review", _("The play is in review")
    NO_AIR = "no_air", _("The channel was not monitored then")
    NO_MASTER = "no_master", _("The song has no master to listen for")
    NOT_SEARCHED = "not_searched", _("This air has not been searched for the song")
