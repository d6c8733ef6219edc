from django.utils.translation import gettext as _

from monitoring.models import Station
from reports.compliance.columns import EXPORTED
from reports.compliance.comparing.outcomes import Kind
from reports.compliance.forms.days import DaysForm
from reports.compliance.report import Report
from reports.compliance.sections.aired import plays_with_ids
from reports.documents.contents import MAX_PDF_LINES, Contents
from reports.documents.models import Document

MAX_LINES = MAX_PDF_LINES // 2  # of each of three lists


def contents(document: Document) -> Contents:
    assert document.ordered_by is not None
    stations = Station.objects.visible_to(document.ordered_by)
    station = stations.filter(pk=document.parameters["station"]).first()
    if not station or not (days := DaysForm(station, document.parameters)).is_valid():
        raise ValueError(_("the account may no longer see the report's subject"))
    report = Report(days.scope())
    findings = report.log.findings.order_by("start", "pk")
    breaches = report.leave.breaches().order_by("start", "pk")[:MAX_LINES]
    ids = {pk for delivery in report.deliveries for pk in delivery.spots}
    plays = list(plays_with_ids(ids).order_by("start", "pk"))
    spots = [
        (delivery.booking, play, delivery.spots[play.pk])
        for delivery in report.deliveries
        for play in plays
        if play.pk in delivery.spots
    ]
    counts = report.log.counts
    context = {
        "report": report,
        "station": station,
        "max_lines": MAX_LINES,
        "differences": findings.filter(kind__in=[Kind.UNREPORTED, Kind.NOT_HEARD])[:MAX_LINES],
        "difference_count": counts[Kind.UNREPORTED] + counts[Kind.NOT_HEARD],
        "breaches": [(play, report.leave.fault_of(play)) for play in breaches],
        "spots": spots[:MAX_LINES],
        "spot_count": len(spots),
        "coverage": [(station, report.coverage)],
    }
    return Contents(context, findings, EXPORTED, table_formats=["csv"])
