"""Add, correct and remove tariffs. A change that reaches a closed month becomes an adjustment."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from monitoring.times import YEARS
from portal import audit
from portal.models import User
from reports.royalties.currencies import check_amount, checked_minor, parse_currency
from reports.royalties.ledger.inputs import terms_of
from reports.royalties.ledger.lock import lock_ledger
from reports.royalties.models import Basis, Tariff

PERCENT_FIELDS = ("fee_percent", "holdback_percent", "background_percent")
DECIMAL_FIELDS = ("amount", "min_seconds", *PERCENT_FIELDS)


def tariff_faults(tariff: Tariff) -> dict[str, str]:
    """What is wrong with a tariff on its own, by field."""
    faults = {}
    for name in DECIMAL_FIELDS:
        try:
            Tariff._meta.get_field(name).run_validators(getattr(tariff, name).normalize())  # type: ignore[union-attr]
        except ValidationError as error:
            faults[name] = error.messages[0]
    try:
        parse_currency(tariff.currency)
    except ValueError as error:
        faults["currency"] = str(error)
    try:
        check_amount(tariff.amount)
        if tariff.basis == Basis.POOL:
            checked_minor(tariff.amount, tariff.currency)
    except ValueError as error:
        faults["amount"] = str(error)
    if tariff.valid_from.year not in YEARS:
        faults["valid_from"] = _("must lie between the years 1900 and 2199")
    if tariff.min_seconds < 0:
        faults["min_seconds"] = _("must not be negative")
    for name in PERCENT_FIELDS:
        if not 0 <= getattr(tariff, name) <= 100:
            faults[name] = _("must lie between 0 and 100")
    if tariff.holdback_percent and tariff.basis != Basis.POOL:
        faults["holdback_percent"] = _("only a pool can hold a part back")
    return faults


@transaction.atomic
def save_tariff(actor: User | None, tariff: Tariff) -> None:
    lock_ledger()
    if faults := tariff_faults(tariff):
        raise ValidationError(faults)
    same_day = Tariff.objects.filter(
        station=tariff.station, right=tariff.right, valid_from=tariff.valid_from
    )
    if same_day.exclude(pk=tariff.pk).exists():
        cause = _("This station already has a tariff for this right from this day.")
        raise ValidationError({"valid_from": cause})
    old = Tariff.objects.filter(pk=tariff.pk).first()
    tariff.save()
    details = {"new": _described(tariff)} | ({"old": _described(old)} if old else {})
    audit.record(actor, "tariff.change" if old else "tariff.add", tariff, **details)


@transaction.atomic
def delete_tariff(actor: User | None, tariff: Tariff) -> None:
    lock_ledger()
    audit.record(actor, "tariff.delete", tariff, old=_described(tariff))
    tariff.delete()


def _described(tariff: Tariff) -> dict[str, object]:
    return {"station": tariff.station.name, "right": tariff.right, **terms_of(tariff)._asdict()}
