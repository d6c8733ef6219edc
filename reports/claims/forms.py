from datetime import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from monitoring.models import Channel, Station
from reports.claims.models import LONGEST_TEXT, Claim
from reports.royalties.forms import AiringForm


def _text(label: Any, help_text: Any, required: bool = True) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 3})
    return forms.CharField(
        label=label, help_text=help_text, max_length=LONGEST_TEXT, widget=widget, required=required
    )


class ObjectionForm(forms.Form):
    reason = _text(
        _("What is wrong?"),
        _(
            "If you know what was really on the air, say so. If the claim is granted, the "
            "song's label and artists can read this."
        ),
    )


class MissedPlayForm(AiringForm):
    station = forms.ModelChoiceField(Station.objects.all(), label=_("Station"))
    reason = _text(_("How do you know?"), _("Who heard it, or in which programme."))
    field_order = ("station",)


class AnswerForm(forms.Form):
    answer = _text(
        _("Answer"), _("The claimant gets this by email. A refusal needs one."), required=False
    )


class GrantPlayForm(AiringForm, AnswerForm):
    """The operator corrects the claimant's rough time before the play is entered."""

    channel = forms.ModelChoiceField(Channel.objects.none(), label=_("Channel"), empty_label=None)
    field_order = ("channel", "day", "start", "seconds", "answer")

    def __init__(self, data: Any, claim: Claim) -> None:
        start: datetime = claim.local_start
        initial = {"day": start.date(), "start": start.time(), "seconds": f"{claim.seconds:.0f}"}
        super().__init__(data, initial=initial)
        self.fields["channel"].queryset = claim.station.channels.all()  # type: ignore[attr-defined]
