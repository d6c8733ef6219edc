"""Where each holder's account stands."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import F, QuerySet, Sum

from catalog.models import Holder
from reports.royalties.models import Payment, Statement

MOVEMENT = F("earnings_minor") + F("adjustments_minor") - F("withholding_minor")


@dataclass(slots=True)
class Account:
    stated_minor: int = 0  # the balance on the latest statement
    withheld_minor: int = 0  # on all statements
    paid_since_minor: int = 0  # payments that no statement shows yet

    @property
    def balance_minor(self) -> int:
        return self.stated_minor - self.paid_since_minor


def read_accounts(holders: QuerySet[Holder] | None = None) -> dict[tuple[int, str], Account]:
    """By holder id and currency. An account that has never moved is empty."""
    only = {} if holders is None else {"holder__in": holders}
    accounts: dict[tuple[int, str], Account] = defaultdict(Account)
    statements = Statement.objects.filter(**only).values_list("holder", "currency")
    for holder_id, currency, earned, withheld, paid in statements.annotate(
        earned=Sum(MOVEMENT), withheld=Sum("withholding_minor"), shown=Sum("paid_minor")
    ):
        accounts[holder_id, currency] = Account(earned - paid, withheld, -paid)
    payments = Payment.objects.filter(**only).values_list("holder", "currency")
    for holder_id, currency, paid in payments.annotate(Sum("amount_minor")):
        accounts[holder_id, currency].paid_since_minor += paid
    return accounts
