from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from monitoring.plays.manual import describe, refuse_double
from monitoring.plays.odd_entries import doubts_about
from monitoring.plays.previews import reach_of
from monitoring.plays.verdicts import verdicts_on
from monitoring.views.plays import visible_play
from portal.accounts.access import operator_required, signed_in_user
from portal.previews import preview_adjustments, preview_change
from portal.tables.forms import TableUploadForm
from portal.ui.asking import ask_first, may_ask
from portal.ui.submitting import form_page, posted, report_outcome
from reports.royalties.forms import ManualPlayForm
from reports.royalties.loading.plays import PlayTable, rehearse
from reports.royalties.manual_plays import add_manual_play, manual_play, remove_manual_play


@operator_required
@may_ask
def add(request: HttpRequest) -> HttpResponse:
    form, back_url = ManualPlayForm(posted(request)), reverse("reports:periods")

    def enter(data: dict[str, Any]) -> str:
        facts = (data["channel"].at(form.moment), data["song"], form.moment, data["seconds"])
        entry, change = (
            manual_play(*facts),
            partial(add_manual_play, signed_in_user(request), *facts),
        )
        refuse_double(entry)  # nobody is asked to confirm what will be refused
        preview = preview_adjustments(change, [reach_of(entry)])
        ask_first(request, _("Add %s?") % entry, back_url, doubts_about(entry), preview)
        return _("Added %s.") % change()

    context = {
        "title": _("Add a manual play"),
        "lead": _("For air that was not monitored. The play is marked as entered manually."),
    }
    return form_page(request, form, enter, back_url, context)


@require_POST
@operator_required
@may_ask
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    play = visible_play(request, pk)
    others = [each for each in play.airing_plays if each != play]
    change = partial(remove_manual_play, signed_in_user(request), play)

    def confirm_and_remove() -> None:
        doubts = [_("This removes %s.") % describe(play)]
        if others and (verdicts := verdicts_on(others[0])) and any(p.verdict_at for p in others):
            text = _("The airing keeps its verdict, which can be undone on its page. %s.")
            doubts.append(text % verdicts[0])
        preview = preview_change(change, [reach_of(play)])
        ask_first(request, _("Remove this entry?"), play.get_absolute_url(), doubts, preview)
        change()

    if not report_outcome(request, confirm_and_remove, _("Removed %s.") % play):
        return redirect(play)
    return redirect(others[0] if others else reverse("monitoring:plays"))


def load_table(request: HttpRequest, form: TableUploadForm) -> str:
    """For the page that loads tables. What the command would leave out is confirmed here."""
    actor, data = signed_in_user(request), form.cleaned_data
    table = PlayTable(data["file"], form.read_options())
    if data["remove"]:
        change = partial(table.remove, actor)
    else:
        change = partial(table.enter, actor, data["replace"], confirm=True)
    tried = rehearse(change)
    title = _("Remove these plays?") if data["remove"] else _("Load these plays?")
    preview = (preview_change if data["remove"] else preview_adjustments)(change, tried.reaches)
    ask_first(request, title, request.path, tried.doubts, preview)
    return change().summary
