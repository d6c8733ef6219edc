"""Rule 6: withholding, thresholds, balances and payments."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError

from monitoring.models import Play
from reports.royalties.models import Payment, Period
from reports.royalties.payments import (
    amounts_due,
    latest_statements,
    pay_all_due,
    record_payment,
    reverse_payment,
)
from tests.reports.royalties.books import A

ACCOUNT = (
    "opening",
    "paid",
    "earnings",
    "adjustments",
    "withholding",
    "payable",
    "carried_forward",
)


@pytest.fixture
def singer(books):
    """Earns 10.00 a play. `singer("2026-01", plays=3)` closes a month and gives the account."""
    books.load("tariffs", "North,play,10,USD")
    books.load("shares", f"{A},Singer,100")

    def close(month, plays=0):
        books.load("plays", *(f"North,{A},{month}-{day + 10}T12:00,200" for day in range(plays)))
        books.close(month)
        return " ".join(str(getattr(books.statement("Singer", month), name)) for name in ACCOUNT)

    return close


def test_a_small_balance_is_carried_until_it_reaches_the_threshold(books, singer):
    books.load("terms", "Singer,15,USD,25.50")
    assert singer("2026-01", plays=2) == "0.00 0.00 20.00 0.00 3.00 0.00 17.00"
    assert singer("2026-02") == "17.00 0.00 0.00 0.00 0.00 0.00 17.00"
    assert singer("2026-03", plays=1) == "17.00 0.00 10.00 0.00 1.50 25.50 0.00"


def test_a_negative_balance_is_set_against_later_earnings(books, singer):
    books.load("terms", "Singer,10")
    assert singer("2026-01", plays=3) == "0.00 0.00 30.00 0.00 3.00 27.00 0.00"
    books.load("payments", "Singer,USD,27.00,2026-02-10")
    Play.objects.filter(start__day__gt=10).update(status="rejected")
    assert singer("2026-02") == "27.00 27.00 0.00 -20.00 -2.00 0.00 -18.00"
    assert singer("2026-03", plays=3) == "-18.00 0.00 30.00 0.00 3.00 9.00 0.00"


def test_tax_that_was_never_withheld_is_not_given_back(books, singer):
    singer("2026-01", plays=1)
    books.load("terms", "Singer,30")
    Play.objects.update(status="rejected")
    assert singer("2026-02") == "10.00 0.00 0.00 -10.00 0.00 0.00 0.00"


def test_what_is_not_paid_stays_payable(books, singer):
    singer("2026-01", plays=3)
    for expected in ("1 recorded", "0 recorded"):
        assert expected in books.load("payments", "Singer,USD,12.00,2026-02-10,part")
    assert [statement.due_minor for statement in amounts_due()] == [1800]
    assert singer("2026-02", plays=1) == "30.00 12.00 10.00 0.00 0.00 28.00 0.00"


def test_a_payout_list_is_paid_once_and_a_reversal_owes_it_again(singer):
    singer("2026-01", plays=3)
    arguments = (None, Period.objects.get(), "USD", date(2026, 2, 10))
    assert [pay_all_due(*arguments), pay_all_due(*arguments)] == [1, 0]
    payment = Payment.objects.get()
    assert (payment.amount, payment.reference) == (Decimal(30), "R-202601-00001")
    reverse_payment(None, payment)
    with pytest.raises(ValidationError, match="reversed already"):
        reverse_payment(None, payment)
    assert singer("2026-02") == "30.00 0.00 0.00 0.00 0.00 30.00 0.00"


def test_two_lists_of_one_amount_paid_on_one_day_are_both_recorded(singer):
    for month in ("2026-01", "2026-02"):
        singer(month, plays=3)
        period = Period.objects.latest("pk")
        assert pay_all_due(None, period, "USD", date(2026, 3, 10), "bank run") == 1
    assert singer("2026-03") == "30.00 30.00 0.00 0.00 0.00 0.00 0.00"


def test_a_reversed_payment_is_due_again_only_as_far_as_it_exceeds_a_debt(books, singer):
    singer("2026-01", plays=3)
    books.load("payments", "Singer,USD,30.00,2026-02-10")
    Play.objects.filter(start__day__gt=10).update(status="rejected")
    assert singer("2026-02") == "30.00 30.00 0.00 -20.00 0.00 0.00 -20.00"
    reverse_payment(None, Payment.objects.get())
    assert [statement.due_minor for statement in amounts_due()] == [1000]  # one play stands
    assert pay_all_due(None, Period.objects.latest("pk"), "USD", date(2026, 3, 10)) == 1


def test_a_payment_reversed_after_its_holder_left_the_statements_is_due_at_once(books, singer):
    singer("2026-01", plays=3)
    books.load("payments", "Singer,USD,30.00,2026-02-10")
    books.close("2026-02")
    books.close("2026-03")
    assert not latest_statements().exists()
    reverse_payment(None, Payment.objects.get())
    assert [statement.due_minor for statement in amounts_due()] == [3000]
    with pytest.raises(ValidationError, match="later close has replaced"):
        pay_all_due(None, Period.objects.get(pk=2), "USD", date(2026, 4, 10))
    assert pay_all_due(None, Period.objects.get(pk=3), "USD", date(2026, 4, 10)) == 1
    assert not latest_statements().exists()


def test_a_payment_long_before_the_books_is_refused(books, singer):
    singer("2026-01", plays=3)
    holder = books.statement("Singer", "2026-01").holder
    with pytest.raises(ValidationError, match="the year 26, long before the first closed month"):
        record_payment(None, holder, "USD", Decimal(1), date(26, 2, 10))
    with pytest.raises(ValidationError, match="the year 26,"):
        pay_all_due(None, Period.objects.get(), "USD", date(26, 2, 10))
    with pytest.raises(CommandError, match="row 2, column paid_on: lies in the year 1926"):
        books.load("payments", "Singer,USD,1,1926-02-10")
    assert "1 recorded" in books.load("payments", "Singer,USD,1,2025-12-10,advance")


def test_equal_rows_are_two_payments_only_with_references_of_their_own(books, singer):
    singer("2026-01", plays=3)
    row = "Singer,USD,10,2026-02-10"
    with pytest.raises(CommandError, match="row 3, column reference: repeats row 2"):
        books.load("payments", row, row)
    assert "2 recorded" in books.load("payments", f"{row},first", f"{row},second")


def test_a_table_loaded_again_does_not_undo_a_reversal(books, singer):
    singer("2026-01", plays=3)
    bounced, other = "Singer,USD,10,2026-02-10,run", "Singer,USD,5,2026-02-10,run"
    books.load("payments", bounced, other)
    reverse_payment(None, Payment.objects.get(amount_minor=1000))
    with pytest.raises(CommandError, match="row 2, column reference: was recorded and reversed"):
        books.load("payments", bounced, other)
    assert "1 unchanged" in books.load("payments", other)
    assert [statement.due_minor for statement in amounts_due()] == [2500]

    # Entered singly, it stands again, and the table agrees with the books.
    record_payment(
        None, Payment.objects.first().holder, "USD", Decimal(10), date(2026, 2, 10), "run"
    )
    assert "2 unchanged" in books.load("payments", bounced, other)


def test_bad_payments_are_refused_by_row_and_none_is_recorded(books, singer):
    singer("2026-01", plays=1)
    rows = ["Singer,USD,6", "Singer,USD,5", "Nobody,USD,1", "Singer,USD,0.001", "Singer,EUR,1"]
    with pytest.raises(CommandError) as caught:
        books.load("payments", *(f"{row},2026-02-10" for row in rows))
    assert str(caught.value).splitlines()[1:] == [
        "row 3, column amount: is more than the balance of 4.00 USD",
        "row 4, column holder: no holder is named “Nobody”",
        "row 5, column amount: USD has 2 decimals, and 0.001 has more",
        "row 6, column amount: is more than the balance of 0.00 EUR",
    ]
    assert not Payment.objects.exists()


def test_bad_terms_are_refused_by_row(books, singer):
    with pytest.raises(CommandError) as caught:
        books.load("terms", "Singer,101", "Singer,,,5", "Singer,,USD,-1")
    assert [line.split(":")[0] for line in str(caught.value).splitlines()[1:]] == [
        "row 2, column withholding_percent",
        "row 3, column currency",
        "row 4, column threshold",
    ]
