from decimal import Decimal
from typing import Any

from django import forms, urls
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Value
from django.db.models.functions import Greatest
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from catalog.models import Holder
from portal.accounts.access import operator_required, signed_in_user
from portal.ui import formats
from portal.ui.editing import guard_edit
from portal.ui.listing import Column, Empty, Listing, search_in
from portal.ui.submitting import form_page, posted
from reports.royalties import payments
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.forms import PayAllForm, PaymentForm, TermsForm
from reports.royalties.ledger.accounts import read_accounts
from reports.royalties.models import Payment, Period, Tariff, Withholding
from reports.royalties.standing import balances
from reports.royalties.views.confirming import confirmation_page
from reports.royalties.views.shared import CURRENCY_COLUMN, money_column


def _account_url(holder_pk: int) -> str:
    return urls.reverse("reports:account", args=[holder_pk])


@operator_required
def payouts(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(
            "holder", _("Holder"), sort="holder_name", link=lambda row: _account_url(row.holder_id)
        ),
        Column("reference", _("Statement"), "number", sort="number", link=True, wide_only=True),
        CURRENCY_COLUMN,
        money_column("carried_forward", _("Carried forward"), wide_only=True),
        money_column("payable", _("Payable"), wide_only=True),
        money_column(
            "paid_since",
            _("Paid since"),
            value=lambda row: from_minor(row.paid_since_minor, row.currency),
            wide_only=True,
            in_export=False,
        ),
        money_column(
            "amount",
            _("Still to pay"),
            "rest_minor",
            value=lambda row: from_minor(row.rest_minor, row.currency),
        ),
    ]
    rows = payments.latest_statements().annotate(rest_minor=Greatest("due_minor", Value(0)))
    standing = balances(Holder.objects.all())
    context = {
        "period": Period.objects.order_by("pk").last(),
        "is_any_due": any(each.due for each in standing),
        "standing": standing,
    }
    return Listing(
        request,
        "payouts",
        rows.select_related("holder"),
        columns,
        Empty(_("Nobody is owed anything"), _("Balances appear here once a month is closed.")),
        sort="-amount",
        search=search_in("holder_name", "number"),
    ).respond("reports/royalties/payouts.html", context)


def account(request: HttpRequest, pk: int) -> HttpResponseBase:
    holder = get_object_or_404(Holder.objects.visible_to(request.user), pk=pk)
    columns = [
        Column("paid_on", _("Paid on"), sort="paid_on"),
        Column("reference", _("Reference"), template="reports/royalties/_payment.html"),
        CURRENCY_COLUMN,
        money_column("amount", _("Amount")),
    ]
    context = {
        "holder": holder,
        "balances": balances(Holder.objects.filter(pk=pk)),
        "withholding": Withholding.objects.filter(holder=holder).first(),
        "thresholds": holder.thresholds.filter(amount_minor__gt=0).order_by("currency"),
    }
    rows = holder.payments.select_related("reversal")
    empty = Empty(_("No payments yet"), _("The operator records each payment here."))
    return Listing(request, "payments", rows, columns, empty, "-paid_on").respond(
        "reports/royalties/account.html", context
    )


@operator_required
def pay(request: HttpRequest, pk: int) -> HttpResponse:
    holder = get_object_or_404(Holder, pk=pk)
    due = payments.amounts_due().filter(holder=holder).values_list("currency", "due_minor").first()  # type: ignore[misc]
    form = PaymentForm(
        posted(request),
        currencies=holder.statements.values_list("currency", flat=True),
        initial={"currency": due[0], "amount": from_minor(due[1], due[0])} if due else {},
    )

    def record(data: dict[str, Any]) -> str:
        if not payments.record_payment(signed_in_user(request), holder, **data):
            raise ValidationError(_("This payment is on record. Give another its own reference."))
        return _("The payment is recorded.")

    context = {"title": _("Record a payment to %s") % holder, "submit": _("Record")}
    return form_page(request, form, record, _account_url(pk), context)


@operator_required
def pay_all(request: HttpRequest, pk: int) -> HttpResponse:
    period = get_object_or_404(Period, pk=pk)
    due = payments.amounts_due().order_by("-due_minor", "pk")  # type: ignore[misc]

    def preview(data: dict[str, Any]) -> dict[str, Any]:
        payments.check_payout_list(period, data["paid_on"])
        currency = data["currency"]
        amounts = due.filter(currency=currency).values_list("holder__name", "due_minor")  # type: ignore[misc]
        rows = [(name, from_minor(minor, currency)) for name, minor in amounts]
        return {"rows": rows, "total": sum(amount for _name, amount in rows)}

    def record(data: dict[str, Any], figures: dict[str, Any]) -> str:
        count = payments.pay_all_due(signed_in_user(request), period, **data)
        total = formats.money(figures["total"], data["currency"])
        return _("Payments recorded: %(count)d, for %(total)s.") % {"count": count, "total": total}

    back_url = urls.reverse("reports:payouts")
    if not (currencies := set(due.values_list("currency", flat=True))):
        messages.info(request, _("Nothing is left to pay."))
        return redirect(back_url)
    context = {
        "title": _("Record the payouts of %s as paid") % period,
        "submit": _("Record as paid"),
    }
    form = PayAllForm(posted(request), currencies=currencies)
    template = "reports/royalties/pay_all.html"
    return confirmation_page(request, form, preview, record, back_url, context, template)


@operator_required
def terms(request: HttpRequest, pk: int) -> HttpResponse:
    holder = get_object_or_404(Holder, pk=pk)
    withholding = Withholding.objects.filter(holder=holder).first()
    thresholds = {each.currency: each.amount for each in holder.thresholds.all()}
    percent = f"{withholding.percent.normalize():f}" if withholding else "0"
    form = TermsForm(
        posted(request),
        currencies=[*thresholds, *Tariff.objects.values_list("currency", flat=True)],
        initial={"withholding_percent": percent, **thresholds},
    )
    guard_edit(request, form)

    def save(data: dict[str, Any]) -> str:
        amounts = dict(data)
        percent = amounts.pop("withholding_percent")
        payments.set_payout_terms(signed_in_user(request), holder, percent, amounts)
        return _("The terms apply from the next close.")

    return form_page(request, form, save, _account_url(pk), {"title": _("Terms of %s") % holder})


@operator_required
def reverse(request: HttpRequest, pk: int) -> HttpResponse:
    payment = get_object_or_404(Payment, pk=pk)

    def preview(data: dict[str, Any]) -> dict[str, Decimal]:
        payments.check_reversible(payment)
        accounts = read_accounts(Holder.objects.filter(pk=payment.holder_id))
        balance_minor = accounts[payment.holder_id, payment.currency].balance_minor
        before = from_minor(balance_minor, payment.currency)
        return {"before": before, "after": before + payment.amount}

    def undo(data: dict[str, Any], figures: dict[str, Decimal]) -> str:
        payments.reverse_payment(signed_in_user(request), payment)
        amount = formats.money(payment.amount, payment.currency)
        return _("The payment of %s is reversed.") % amount

    context = {"title": _("Reverse this payment?"), "payment": payment, "submit": _("Reverse")}
    back_url, template = _account_url(payment.holder_id), "reports/royalties/reverse_payment.html"
    return confirmation_page(request, forms.Form({}), preview, undo, back_url, context, template)
