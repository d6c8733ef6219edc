"""The operator's forms for a station's licences and quotas."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from monitoring.models import Station
from portal.accounts.access import operator_required
from portal.ui.submitting import posted
from reports.compliance.forms.terms import LicenceForm, QuotaForm
from reports.compliance.models import Licence, Quota
from reports.compliance.views.editing import term_page


@operator_required
def licence(request: HttpRequest, station_pk: int, pk: int | None = None) -> HttpResponse:
    station = get_object_or_404(Station, pk=station_pk)
    term = get_object_or_404(station.licences, pk=pk) if pk else Licence(station=station)
    form = LicenceForm(posted(request), instance=term)
    return term_page(request, form, _back(station, "licence"), _("Licence"), station.name)


@operator_required
def quota(request: HttpRequest, station_pk: int, pk: int | None = None) -> HttpResponse:
    station = get_object_or_404(Station, pk=station_pk)
    new = Quota(station=station, name=_("Local music"))
    form = QuotaForm(
        posted(request), instance=get_object_or_404(station.quotas, pk=pk) if pk else new
    )
    return term_page(request, form, _back(station, "quota"), _("Quota"), station.name)


def _back(station: Station, section: str) -> str:
    return reverse("reports:compliance-station", args=[station.pk], fragment=section)
