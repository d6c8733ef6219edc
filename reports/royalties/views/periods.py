from datetime import date

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Min, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRedirect

from monitoring.models import Play, Station
from portal.accounts.access import operator_required, signed_in_user
from portal.database.lock_timeout import catching_up
from portal.tasks import enqueue
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.attention import concerns
from reports.royalties.closing import check_ended, close_period
from reports.royalties.estimates import refresh_all_estimates, refresh_estimate_of_close
from reports.royalties.in_worker import close_in_worker, estimate_in_worker
from reports.royalties.models import Estimate, EstimatedFee, Period, PricingFailure
from reports.royalties.months import month_end, open_months
from reports.royalties.totals import closed_totals, estimated_totals, estimates_of

# Up to here a request prices the months itself. With more plays, a worker does.
FEW_PLAYS = 20_000
FEW_STATION_MONTHS = 500  # an old pool opens many months, even without plays


def _has_few_plays() -> bool:
    return not Play.objects.all()[FEW_PLAYS:].exists()


@operator_required
def periods(request: HttpRequest) -> HttpResponse:
    still_open = open_months()
    if _has_few_plays() and len(still_open) * Station.objects.count() <= FEW_STATION_MONTHS:
        try:
            with catching_up():
                refresh_all_estimates()
        except ValidationError as error:
            messages.error(request, error.messages[0])
    rows = [(period.month, period, closed_totals(period)) for period in Period.objects.all()]
    running = [(month, None, estimated_totals(month, still_open)) for month in still_open]
    context = {"months": sorted([*rows, *running], key=lambda row: row[0], reverse=True)}
    return render(request, "reports/royalties/periods.html", context)


@operator_required
def period(request: HttpRequest, month: date) -> HttpResponse:
    closed = Period.objects.filter(month=month).first()
    waiting = request.GET.get("waiting")
    if waiting and request.headers.get("HX-Request"):
        has_failed = PricingFailure.objects.filter(month=month).exists()
        is_done = (
            closed
            or has_failed
            or (waiting == "estimate" and Estimate.objects.filter(month=month).exists())
        )
        return HttpResponseClientRedirect(request.path) if is_done else HttpResponse(status=204)
    if closed:
        context = {
            "period": closed,
            "totals": closed_totals(closed),
            "stations": closed.fee_statements.order_by("number"),
            "statement_count": closed.statements.count(),
        }
        return render(request, "reports/royalties/closed_period.html", context)
    return _open_period(request, month, "reports/royalties/open_period.html", open_months())


def _open_period(
    request: HttpRequest, month: date, template: str, still_open: list[date]
) -> HttpResponse:
    is_live = _has_few_plays()
    if is_live:
        try:
            with catching_up():
                refresh_estimate_of_close(month)
        except ValidationError as error:
            messages.error(request, error.messages[0])
    estimates = estimates_of(month, still_open)
    fees = EstimatedFee.objects.filter(estimate__in=estimates).order_by("station__key", "currency")
    by_station = fees.values_list("station", "station__name", "currency")
    context = {
        "month": month,
        "end": month_end(month),
        "has_ended": month_end(month) <= timezone.now(),
        "is_live": is_live,
        "is_estimated": estimates.filter(month=month).exists(),
        "computed_at": estimates.aggregate(at=Min("computed_at"))["at"],
        "totals": estimated_totals(month, still_open),
        "stations": [
            (pk, name, from_minor(minor, currency), currency)
            for pk, name, currency, minor in by_station.annotate(Sum("amount_minor"))
        ],
        "concerns": concerns(month),
        "failure": PricingFailure.objects.filter(month=month).first(),
    }
    return render(request, template, context)


@require_POST
@operator_required
def estimate(request: HttpRequest, month: date) -> HttpResponse:
    Estimate.objects.filter(month=month).delete()  # its return tells the page that work is done
    PricingFailure.objects.filter(month=month).delete()
    enqueue(estimate_in_worker, month)
    return redirect(reverse("reports:period", args=[month], query={"waiting": "estimate"}))


@operator_required
def close(request: HttpRequest, month: date) -> HttpResponse:
    page = reverse("reports:period", args=[month])
    try:
        check_ended(month)
        if Period.objects.filter(month=month).exists():
            messages.info(request, _("This month is closed already."))
        elif request.method != "POST":
            # Closed ahead of its turn, a month books the adjustments that waited for another.
            return _open_period(request, month, "reports/royalties/close_period.html", [])
        elif _has_few_plays():
            close_period(signed_in_user(request), month)
            messages.success(request, _("The month is closed. Its documents are being made."))
        else:
            PricingFailure.objects.filter(month=month).delete()
            enqueue(close_in_worker, signed_in_user(request), month)
            page += "?waiting=close"
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect(page)
