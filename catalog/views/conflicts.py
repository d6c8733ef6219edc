from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from catalog.models import Conflict, Song
from catalog.search import search
from catalog.songs.rulings import possible_outcomes, settle_conflict
from portal.accounts.access import signed_in_user
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import edit_page, posted


class RulingForm(forms.Form):
    outcome = forms.ChoiceField(label=gettext_lazy("Ruling"), widget=forms.RadioSelect)
    reason = forms.CharField(
        label=gettext_lazy("Reason"),
        help_text=gettext_lazy("For the audit log. The labels do not see it."),
        required=False,
        max_length=2000,
        widget=forms.Textarea(attrs={"rows": 2}),
    )


def conflict_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    labels = set(user.labels.values_list("pk", flat=True))

    def own_song(conflict: Conflict) -> Song:
        is_later_label = user.is_operator or conflict.song.label_id in labels
        return conflict.song if is_later_label else conflict.first_song

    columns = [Column("song", _("Song"), own_song, link=True)]
    if user.is_operator:
        columns += [
            Column("later", _("Then registered by"), "song.label"),
            Column("first", _("First registered by"), "first_song.label", wide_only=True),
        ]
    columns += [
        Column("over", _("Over"), _grounds, wide_only=True),
        Column("opened", _("Opened"), "created_at.date", sort="created_at", wide_only=True),
        Column("state", _("State"), "outcome", sort="settled", template="catalog/_outcome.html"),
    ]
    conflicts = Conflict.objects.visible_to(user).select_related("song__label", "first_song__label")
    text = _("A conflict opens when two labels register the same recording or ISRC.")
    return Listing(
        request,
        "conflicts",
        conflicts.annotate(settled=Case(When(outcome=Conflict.Outcome.OPEN, then=0), default=1)),
        columns,
        Empty(_("No conflicts"), text),
        sort="state",
        # For a label, a search would tell what the other label's song is called.
        search=(lambda rows, q: search(rows, q, "song__search_text")) if user.is_operator else None,
    ).respond("catalog/overlaps.html", {"title": _("Conflicts")})


def conflict_page(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    conflict = get_object_or_404(Conflict.objects.visible_to(user), pk=pk)
    if request.method == "POST" and not user.is_operator:
        raise PermissionDenied
    form = RulingForm(posted(request))
    choices = [(outcome.value, outcome.label) for outcome in possible_outcomes(conflict)]
    form.fields["outcome"].choices = choices  # type: ignore[attr-defined]
    labels = set(user.labels.all())
    sides = [
        (_("First registration"), conflict.first_song),
        (_("Later registration"), conflict.song),
    ]
    return edit_page(
        request,
        form,
        lambda: settle_conflict(user, conflict, **form.cleaned_data),
        conflict,
        "catalog/conflict.html",
        conflict=conflict,
        sides=[
            (side, song if user.is_operator or song.label in labels else None)
            for side, song in sides
        ],
    )


def _grounds(conflict: Conflict) -> str:
    return ", ".join(filter(None, [_("Sound") if conflict.shared_s else "", conflict.isrc]))
