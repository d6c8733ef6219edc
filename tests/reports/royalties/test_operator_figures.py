"""What Periods, Payouts and Suspense tell the operator, against sums worked out on paper.

In `january`, A earns Label and Singer 0.90 each. B earns Label 2.70, and 0.90 is held.
"""

from datetime import UTC, date, datetime

import pytest
from django.utils import timezone

from catalog.models import Holder, Song
from monitoring.models import Play
from reports.documents.contents import payouts
from reports.documents.models import Document
from reports.royalties.estimates import refresh_open_estimates
from reports.royalties.models import Payment, Period
from reports.royalties.months import open_months
from tests.reports.royalties.books import A, B, command
from tests.reports.royalties.pages import confirm, digest, link, text


@pytest.fixture(autouse=True)
def _in_may(monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 5, 15, tzinfo=UTC))


def listed():
    return " ".join(f"{month:%Y-%m}" for month in open_months())


def test_pending_adjustments_belong_to_the_next_close_alone(january, as_):
    january.close("2026-01")
    january.load("plays", f"North,{A},2026-01-25T12:00,200")
    january.load("plays", *(f"North,{A},2026-03-{day}T12:00,200" for day in (10, 11, 12)))

    periods = text(as_.operator.get("/periods/"))
    assert "April 2026 Estimate – – – – March 2026 Estimate US$3.00 US$2.70" in periods
    assert "February 2026 Estimate US$1.00 with US$1.00 of adjustments US$0.90" in periods
    assert "Estimated charge North US$1.00" in text(as_.operator.get("/periods/2026-02/"))
    assert "Charged to stations US$3.00" in text(as_.operator.get("/periods/2026-03/"))
    shown = command("period", "show", "2026-03")
    assert "USD: charged 3.00 = fees 0.30" in shown
    assert "takes over their pending adjustments" in shown

    # Closed out of turn, March does book them, and says so first.
    assert "US$4.00 With US$1.00 of adjustments" in text(
        as_.operator.get("/periods/2026-03/close/")
    )
    assert "charged 4.00 (adjustments: 1.00)" in command("period", "close", "2026-03")


def test_a_month_is_open_only_while_a_play_in_it_can_earn(january, as_):
    january.load("tariffs", "North,play,1.00,USD,2016-01-01")
    january.load("plays", f"North,{A},2016-07-10T12:00,200")
    refresh_open_estimates()
    assert "Earned so far in July" in text(as_.singer.get("/"))
    old = Play.objects.filter(start__year=2016)
    old.update(status="review")
    assert listed() == "2016-07 2026-01 2026-05"
    old.update(status="rejected")
    assert listed() == "2026-01 2026-05"
    refresh_open_estimates()
    assert "July" not in text(as_.singer.get("/"))
    old.update(status="accepted", song=Song.objects.create(title="Spot", kind="advert"))
    assert listed() == "2026-01 2026-05"


def test_closing_a_stray_month_does_not_open_the_years_after_it(january):
    january.close("2016-07")
    january.close("2026-01")
    assert listed() == "2026-02 2026-03 2026-04 2026-05"


@pytest.mark.parametrize(
    ("tariffs", "months"),
    [
        (["pool,100,USD,2025-11-20", "pool,0,USD,2026-03-01"], "2025-11 2025-12 2026-01 2026-02"),
        (["pool,100,USD,2026-03-01", "play,1,USD,2026-04-02"], "2026-01 2026-03 2026-04"),
        (["pool,100,USD"], "2026-01 2026-02 2026-03 2026-04"),
        (["pool,100,USD,2026-09-01"], "2026-01"),
    ],
)
def test_a_pool_opens_its_months_without_plays(january, tariffs, months):
    january.load("tariffs", *(f"South,{tariff}" for tariff in tariffs))
    assert listed() == f"{months} 2026-05"


def test_many_open_months_share_a_tile(january, as_):
    january.load("tariffs", "South,pool,100,USD,2025-01-01")
    assert "February 2025 Estimate US$100.00" in text(as_.operator.get("/periods/"))
    # Of 17 months, three have a tile of their own.
    assert "Earlier open months US$1,400.00" in text(as_.south.get("/fees/"))


def test_one_holders_debt_is_not_set_against_the_money_of_others(january, as_):
    january.close("2026-01")
    january.load("payments", "Singer,USD,0.90,2026-02-10")
    Play.objects.filter(song=january.a).update(status="rejected")
    january.load("shares", f"{B},Label,75", f"{B},Drummer,25")
    january.load("terms", "Drummer,,USD,5")
    january.close("2026-02")

    # Label has B's 2.70, Drummer 0.90 below the threshold, and Singer owes 0.90.
    for url in ("/", "/statements/", "/payouts/"):
        page = text(as_.operator.get(url))
        assert "Owed to holders US$3.60" in page
        assert "Overpaid US$0.90" in page
    assert "Still to pay US$2.70 Below payout thresholds US$0.90" in page
    assert "Your balance US$0.00 Stated, and not paid yet Overpaid US$0.90" in text(
        as_.singer.get("/")
    )
    (book,) = payouts.contents(Document(period=Period.objects.get(pk=2))).context["books"]
    figures = [str(book[name]) for name in ("payable", "carried_forward", "overpaid")]
    assert figures == ["2.70", "0.90", "0.90"]


@pytest.mark.parametrize(
    ("since", "paid", "left"),
    [("", "0.90", None), ("2026-01-15", "0.45", "0.45"), ("2026-02-01", None, "0.90")],
)
def test_a_claim_says_what_the_next_close_then_pays(january, as_, since, paid, left):
    january.close("2026-01")
    url = f"/suspense/{january.b.pk}/recording/"
    claim = {"holder": "Drummer", "role": "artist", "percent": "25", "since": since}

    preview = text(as_.operator.post(url, claim))
    said_paid, said_left = (f"US${amount}" if amount else "Nothing" for amount in (paid, left))
    assert f"New holder The next close pays {said_paid} Stays in suspense {said_left}" in preview
    assert ("date it 10 January 2026" in preview) == bool(since)
    assert not Holder.objects.filter(name="Drummer").exists()

    outcome = f"pays Drummer {said_paid} of suspense" if paid else "takes nothing of what is held"
    assert outcome in text(confirm(as_.operator, url, claim))
    assert january.close("2026-02").get("Drummer") == paid


def test_a_claim_from_the_year_26_is_refused(january, as_):
    claim = {"holder": "Drummer", "role": "artist", "percent": "25", "since": "0026-01-01"}
    page = as_.operator.post(f"/suspense/{january.b.pk}/recording/", claim)
    assert "between the years 1900 and 2199" in text(page)


def test_paying_all_needs_a_confirmation_of_the_total_as_it_stands(january, as_):
    january.close("2026-01")
    url, form = "/payouts/periods/1/", {"currency": "USD", "paid_on": "2026-02-10"}
    assert "the year 26" in text(as_.operator.post(url, form | {"paid_on": "0026-02-10"}))
    preview = as_.operator.post(url, form)
    assert "US$4.50 to 2 holders, paid on 10 February 2026" in text(preview)
    assert "Label US$3.60 Singer US$0.90 Total US$4.50" in text(preview)

    january.load("payments", "Label,USD,1.00,2026-02-09")
    stale = text(as_.operator.post(url, form | {"confirmed": digest(preview)}))
    assert "the figures have changed" in stale
    assert "US$3.50 to 2 holders" in stale
    assert Payment.objects.count() == 1
    assert "Payments recorded: 2, for US$3.50" in text(confirm(as_.operator, url, form))
    assert Payment.objects.filter(paid_on=date(2026, 2, 10)).count() == 2


def test_a_reversal_is_confirmed_and_returns_to_payouts(january, as_):
    january.close("2026-01")
    january.load("payments", "Singer,USD,0.90,2026-02-10", "Label,USD,3.60,2026-02-10")
    january.close("2026-02")
    january.close("2026-03")
    singer = Holder.objects.get(name="Singer")
    url = link(as_.operator.get(f"/statements/accounts/{singer.pk}/"), "Reverse")

    asked = text(as_.operator.post(url))
    assert "US$0.90 to Singer, paid on 10 February 2026" in asked
    assert "Balance now US$0.00 Balance afterwards US$0.90" in asked
    assert Payment.objects.count() == 2
    assert "The payment of US$0.90 is reversed" in text(confirm(as_.operator, url))
    assert "reversed already" in text(as_.operator.get(url))
    assert "Still to pay US$0.90" in text(as_.operator.get("/payouts/"))
    exported = b"".join(as_.operator.get("/payouts/?export=csv").streaming_content).decode()
    assert exported.splitlines()[1:] == ["Singer,R-202602-00002,USD,0.00,0.00,0.90"]
