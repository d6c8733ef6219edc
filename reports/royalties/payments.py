"""Record what was paid to holders, and the terms on which they are paid."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, F, Min, OuterRef, Q, Subquery, Sum
from django.db.models.functions import Coalesce, Least
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Holder
from portal import audit
from portal.models import User
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.currencies import checked_minor
from reports.royalties.ledger.accounts import read_accounts
from reports.royalties.ledger.lock import lock_ledger
from reports.royalties.models import Payment, Period, Statement, Threshold, Withholding
from reports.royalties.models.statements import StatementQuerySet

WITHHOLDING_DECIMALS = 4


def latest_statements() -> StatementQuerySet:
    """Each account's latest, if it has a balance or has moved since, with `due_minor` to pay."""
    same_account = {"holder": OuterRef("holder"), "currency": OuterRef("currency")}

    def total(model: type[Payment] | type[Statement], field: str) -> Coalesce:
        rows = model.objects.filter(**same_account)
        return Coalesce(Subquery(rows.values("holder").annotate(all=Sum(field)).values("all")), 0)

    # A close states every balance. Only a reversal brings back an account that it left out.
    in_last_close = Q(period=Period.objects.order_by("pk").last())
    has_reversal = Q(holder__in=Payment.objects.exclude(reverses=None).values("holder"))
    later = Statement.objects.filter(**same_account, period__gt=OuterRef("period"))
    debt = Least("carried_forward_minor", 0)  # a payment reversed since then goes to this first
    return (
        Statement.objects.filter(in_last_close | (has_reversal & ~Exists(later)))
        .annotate(paid_since_minor=total(Payment, "amount_minor") - total(Statement, "paid_minor"))
        .annotate(due_minor=F("payable_minor") + debt - F("paid_since_minor"))
        .filter(in_last_close | ~Q(paid_since_minor=0))
    )


def amounts_due() -> StatementQuerySet:
    return latest_statements().filter(due_minor__gt=0)  # type: ignore[misc]


@transaction.atomic
def record_payment(
    actor: User | None,
    holder: Holder,
    currency: str,
    amount: Decimal,
    paid_on: date,
    reference: str = "",
) -> Payment | None:
    """Returns None if this very payment is on record already."""
    lock_ledger()
    try:
        amount_minor = checked_minor(amount, currency)
    except ValueError as error:
        raise ValidationError({"amount": str(error)}) from None
    if not amount_minor:
        raise ValidationError({"amount": _("must be more than zero")})
    fields = {"currency": currency, "amount_minor": amount_minor, "paid_on": paid_on}
    if holder.payments.filter(**fields, reference=reference, reversal=None).exists():
        return None
    _check_day(paid_on)
    accounts = read_accounts(Holder.objects.filter(pk=holder.pk))
    if amount_minor > (owed_minor := accounts[holder.pk, currency].balance_minor):
        cause = _("is more than the balance of %(balance)s %(currency)s")
        values = {"balance": from_minor(owed_minor, currency), "currency": currency}
        raise ValidationError({"amount": cause % values})
    return _store(actor, Payment(holder=holder, reference=reference, **fields))


def was_reversed(
    holder: Holder, currency: str, amount: Decimal, paid_on: date, reference: str
) -> bool:
    """Whether this very payment was recorded, and stands no longer."""
    alike = holder.payments.filter(currency=currency, paid_on=paid_on, reference=reference)
    same = [payment for payment in alike.select_related("reversal") if payment.amount == amount]
    return bool(same) and all(hasattr(payment, "reversal") for payment in same)


@transaction.atomic
def pay_all_due(
    actor: User | None, period: Period, currency: str, paid_on: date, reference: str = ""
) -> int:
    """Record the rest of a period's payout list as paid, unless a later close has replaced it."""
    lock_ledger()
    check_payout_list(period, paid_on)
    due = amounts_due().filter(currency=currency).select_related("holder")
    # What is still due is unpaid, even if an earlier payment looks the same.
    for statement in due:
        payment = Payment(
            holder=statement.holder,
            currency=currency,
            amount_minor=statement.due_minor,  # type: ignore[attr-defined]
            paid_on=paid_on,
            reference=reference or statement.number,
        )
        _store(actor, payment)
    return len(due)


def check_payout_list(period: Period, paid_on: date) -> None:
    if Period.objects.filter(pk__gt=period.pk).exists():
        raise ValidationError(_("A later close has replaced this list. Begin again from Payouts."))
    _check_day(paid_on)


def _check_day(paid_on: date) -> None:
    # It is already tomorrow somewhere.
    if (paid_on - timezone.localdate()).days > 1:
        raise ValidationError({"paid_on": _("lies in the future")})
    # An advance may be older than the books, but years older is a slip of the pen.
    first = Period.objects.aggregate(first=Min("month"))["first"]
    if first and paid_on.year < first.year - 1:
        cause = _("lies in the year %(year)d, long before the first closed month, %(month)s")
        values = {"year": paid_on.year, "month": f"{first:%Y-%m}"}
        raise ValidationError({"paid_on": cause % values})


def _store(actor: User | None, payment: Payment) -> Payment:
    payment.save()
    audit.record(
        actor, "payment.record", payment, paid_on=payment.paid_on, reference=payment.reference
    )
    return payment


def check_reversible(payment: Payment) -> None:
    if payment.reverses_id or Payment.objects.filter(reverses=payment).exists():
        raise ValidationError(_("This payment is a reversal, or has been reversed already."))


@transaction.atomic
def reverse_payment(actor: User | None, payment: Payment) -> Payment:
    lock_ledger()
    check_reversible(payment)
    reversal = Payment.objects.create(
        holder=payment.holder,
        currency=payment.currency,
        amount_minor=-payment.amount_minor,
        paid_on=timezone.localdate(),
        reference=payment.reference,
        reverses=payment,
    )
    audit.record(actor, "payment.reverse", payment)
    return reversal


@transaction.atomic
def set_payout_terms(
    actor: User | None,
    holder: Holder,
    withholding_percent: Decimal | None = None,
    thresholds: Mapping[str, Decimal] | None = None,
) -> None:
    """What is not given stays as it is. The terms apply from the next close."""
    if withholding_percent is not None:
        rounded = round(withholding_percent, WITHHOLDING_DECIMALS)
        if not 0 <= withholding_percent <= 100 or rounded != withholding_percent:
            cause = _("must lie between 0 and 100, with at most four decimals")
            raise ValidationError({"withholding_percent": cause})
        Withholding.objects.update_or_create(holder=holder, defaults={"percent": rounded})
    for currency, amount in (thresholds or {}).items():
        try:
            defaults = {"amount_minor": checked_minor(amount, currency)}
        except ValueError as error:
            raise ValidationError({"threshold": str(error)}) from None
        Threshold.objects.update_or_create(holder=holder, currency=currency, defaults=defaults)
    audit.record(
        actor,
        "holder.terms",
        holder,
        withholding_percent=withholding_percent,
        thresholds=thresholds,
    )
