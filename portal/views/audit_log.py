import json
from datetime import UTC, datetime, time
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext_lazy as _

from portal.accounts.access import operator_required
from portal.models import AuditEntry
from portal.ui.forms import DayInput, FilterForm
from portal.ui.listing import Column, Empty, Listing, search_in


def _actions() -> list[tuple[str, Any]]:
    actions = AuditEntry.objects.values_list("action", flat=True).distinct().order_by("action")
    return [("", _("All")), *((action, action) for action in actions)]


class Filters(FilterForm):
    action = forms.ChoiceField(label=_("Action"), choices=_actions)
    first_day = forms.DateField(label=_("From"), widget=DayInput)
    last_day = forms.DateField(label=_("To"), widget=DayInput)
    lookups = {"action": "action"}

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        if first := self.cleaned_data["first_day"]:
            rows = rows.filter(at__gte=datetime.combine(first, time.min, UTC))
        if last := self.cleaned_data["last_day"]:
            rows = rows.filter(at__lte=datetime.combine(last, time.max, UTC))
        return super().narrow(rows)


def _details(entry: AuditEntry) -> str:
    return "; ".join(
        f"{name}: {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for name, value in entry.details.items()
        if value not in ("", None, {}, [])
    )


@operator_required
def audit_log(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column("time", _("Time (UTC)"), "at", sort="pk"),
        Column("actor", _("Who"), "actor.email", sort="actor__email", wide_only=True),
        Column("action", _("Action"), sort="action"),
        Column("subject", _("Subject"), "subject_name", template="portal/accounts/_subject.html"),
        Column("subject_type", _("Type"), on_page=False),
        Column("subject_id", _("Id"), on_page=False),
        Column("details", _("Details"), _details, on_page=False),
    ]
    entries = AuditEntry.objects.select_related("actor")
    empty = Empty(_("Nothing has been changed yet"))
    search = search_in("action", "subject_name", "actor__email")
    lead = _("Who changed what. An entry without an account is a command's or a task's.")
    listing = Listing(
        request, "audit", entries, columns, empty, "-time", search, Filters(request.GET)
    )
    return listing.respond("portal/list_page.html", {"title": _("Audit log"), "lead": lead})
