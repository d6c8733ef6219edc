from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from catalog.conflicts.checking import compare_sides
from catalog.models import Conflict, Revision
from catalog.search import search
from catalog.songs.retracting import retracting_song, withdraw_conflict
from catalog.songs.rulings import possible_outcomes, reopen_conflict, settle_conflict, why_final
from portal.accounts.access import signed_in_user
from portal.models import User
from portal.previews import Preview, preview_change
from portal.ui.confirming import confirmation_page
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import posted, report_outcome


class RulingPreview(NamedTuple):
    outcome: str
    effects: list[str]
    change: Preview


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
    columns = [Column("song", _("Song"), lambda conflict: conflict.own_side(user), link=True)]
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
    form = RulingForm(posted(request))
    choices = [(outcome.value, outcome.label) for outcome in possible_outcomes(conflict)]
    form.fields["outcome"].choices = choices  # type: ignore[attr-defined]
    if request.method == "POST":
        return _rule(request, conflict, form)
    labels = set(user.labels.all())
    headings = (_("First registration"), _("Later registration"))
    context = {
        "conflict": conflict,
        "form": form,
        "own_song": conflict.own_side(user),
        "sides": [
            (heading, song if user.is_operator or song.label in labels else None)
            for heading, song in zip(headings, conflict.sides, strict=True)
        ],
        "contested_ids": set(conflict.contested.values_list("master", flat=True)),
        "is_same_file": conflict.contested.exclude(copy_name="").exists(),
        "retracting_song": retracting_song(user, conflict),
        "why_final": why_final(conflict),
    }
    return render(request, "catalog/conflict.html", context)


@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    conflict = get_object_or_404(Conflict.objects.visible_to(user), pk=pk)
    report_outcome(request, lambda: withdraw_conflict(user, conflict), _("The claim is withdrawn."))
    return redirect(conflict)


@require_POST
def reopen(request: HttpRequest, pk: int) -> HttpResponse:
    conflict = get_object_or_404(Conflict.objects.visible_to(signed_in_user(request)), pk=pk)
    user = _operator(request)
    done = _("Reopened. Nothing moves until you rule again.")
    report_outcome(request, lambda: reopen_conflict(user, conflict), done)
    return redirect(conflict)


def _rule(request: HttpRequest, conflict: Conflict, form: RulingForm) -> HttpResponse:
    user = _operator(request)

    def settle(data: dict[str, Any]) -> list[str]:
        return settle_conflict(user, Conflict.objects.get(pk=conflict.pk), **data)

    def preview(data: dict[str, Any]) -> RulingPreview:
        effects: list[str] = []
        song_ids = [song.pk for song in conflict.sides]
        change = preview_change(lambda: effects.extend(settle(data)), song_ids=song_ids)
        return RulingPreview(str(Conflict.Outcome(data["outcome"]).label), effects, change)

    def act(data: dict[str, Any], _preview: RulingPreview) -> str:
        settle(data)
        return _("Settled. Both labels are told by email.")

    if conflict.is_open:
        compare_sides(conflict)
    title = _("Settle conflict %d") % conflict.pk
    return confirmation_page(
        request,
        form,
        preview,
        act,
        conflict.get_absolute_url(),
        {"title": title, "submit": _("Settle"), "conflict": conflict},
        "catalog/ruling.html",
        lock=Revision.lock,
    )


def _operator(request: HttpRequest) -> User:
    user = signed_in_user(request)
    if not user.is_operator:
        raise PermissionDenied
    return user


def _grounds(conflict: Conflict) -> str:
    return ", ".join(filter(None, [_("Sound") if conflict.shared_s else "", conflict.isrc]))
