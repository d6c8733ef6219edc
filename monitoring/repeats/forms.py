from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from catalog.forms.fields import ParsedField
from catalog.models import Label
from catalog.songs.fields import PARSERS
from monitoring.repeats.models import Repeat, RepeatClaim
from monitoring.repeats.naming import SPOT_KINDS
from portal.models import User
from portal.ui.forms import FilterForm

MAX_NOTE_LENGTH = 2000
CLAIMED = "claimed"


class RepeatFilters(FilterForm):
    show = forms.ChoiceField(label=_("Show"))

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        self._user = user
        field: Any = self.fields["show"]
        field.choices = [("", Repeat.State.UNKNOWN.label), (CLAIMED, _("Claimed"))]
        if user.is_operator:
            field.choices += Repeat.State.choices[1:]

    def narrow(self, rows: QuerySet[Repeat]) -> QuerySet[Repeat]:
        if self.cleaned_data["show"] != CLAIMED:
            return rows.filter(state=self.cleaned_data["show"] or Repeat.State.UNKNOWN)
        claims = RepeatClaim.objects.visible_to(self._user)
        return rows.filter(
            pk__in=(claims.open() if self._user.is_operator else claims).values("repeat")
        )


class NameForm(forms.Form):
    kind = forms.ChoiceField(label=_("It is"), choices=[(k.value, k.label) for k in SPOT_KINDS])
    title = ParsedField(PARSERS["title"], label=_("Title"), required=True)
    label = forms.ModelChoiceField(
        Label.objects.all(),
        label=_("Advertiser or owner"),
        required=False,
        help_text=_("A label, whose accounts will then see its plays."),
    )


class ClaimForm(forms.Form):
    label = forms.ModelChoiceField(Label.objects.none(), label=_("Label"), empty_label=None)
    title = ParsedField(PARSERS["title"], label=_("Title"), required=True)
    artist = ParsedField(PARSERS["artist"], label=_("Artists"), max_length=MAX_NOTE_LENGTH)
    isrc = ParsedField(
        PARSERS["isrc"],
        label=_("ISRC"),
        help_text=_("If one of your songs has this ISRC, the plays go to that song."),
    )
    reason = forms.CharField(
        label=_("How can the operator tell that it is yours?"),
        max_length=MAX_NOTE_LENGTH,
        widget=forms.Textarea({"rows": 3}),
    )

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        field: Any = self.fields["label"]
        field.queryset = user.labels.all()


class AnswerForm(forms.Form):
    decision = forms.ChoiceField(choices=[("grant", ""), ("refuse", "")])
    answer = forms.CharField(max_length=MAX_NOTE_LENGTH, required=False)
