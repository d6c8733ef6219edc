import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catalog.models import Holder, Share
from monitoring.models import Play
from reports.royalties.estimates import refresh_all_estimates
from reports.royalties.in_worker import close_in_worker
from reports.royalties.models import Charge, FeeStatement, Line, Payment, Period, Tariff
from reports.royalties.views import periods
from tests.reports.royalties.books import A
from tests.reports.royalties.pages import confirm, link, text

pytestmark = pytest.mark.slow


def test_a_holder_follows_an_amount_back_to_its_plays(january, as_):
    january.close("2026-01")
    listed = as_.singer.get("/statements/")
    assert "Your balance US$0.90" in text(listed)
    assert "Label" not in text(listed)
    statement = as_.singer.get(link(listed, "Singer"))
    line = as_.singer.get(link(statement, "Song A"))
    steps = "Charge US$2.00 Administration fee, 10% -US$0.20 Share of 50% in US$1.80 US$0.90"
    assert steps in text(line)
    assert "Label" not in text(line)
    assert "Song A" in text(as_.singer.get(link(line, "2026-01-20 12:00:00")))


def test_an_adjustment_shows_which_plays_changed(january, as_):
    january.close("2026-01")
    Play.objects.filter(song=january.a, start__day=10).update(status="rejected")
    january.close("2026-02")
    first, second = Line.objects.filter(holder__name="Singer").order_by("pk")
    adjustment = as_.singer.get(second.get_absolute_url())
    assert "US$0.45 On earlier statements -US$0.90 To Singer -US$0.45" in text(adjustment)
    assert "2026-01-10 12:00:00 North 200 Entered manually Removed" in text(adjustment)
    assert link(adjustment, "See what it corrects") == first.get_absolute_url()
    assert "Adjusted by -US$0.45 in February" in text(as_.singer.get(first.get_absolute_url()))


def test_a_station_sees_its_fees_but_no_shares(january, as_):
    january.close("2026-01")
    statement = as_.north.get(link(as_.north.get("/fees/"), "North"))
    assert "Total US$6.00" in text(statement)
    url = link(statement, "Song B")
    assert "Charge US$4.00" in text(as_.north.get(url))
    assert not re.search("Label|uspense|%", text(as_.north.get(url)))
    assert "Label , 75% US$2.70" in text(as_.operator.get(url))


def test_a_station_is_led_by_its_latest_fees(january, as_):
    january.close("2026-01")
    january.load("plays", f"North,{A},2026-02-10T12:00,200")
    january.close("2026-02")
    assert "Fees for February US$1.00" in text(as_.north.get("/"))


def test_fee_statements_are_sorted_by_their_total_with_its_adjustments(january, as_):
    january.close("2026-01")
    january.load("tariffs", "North,play,3.00,USD,2026-01-01,30,10", flags=["--replace"])
    january.close("2026-02")
    rows = as_.north.get("/fees/?sort=-total").context["listing"].rows
    assert [row.total for row in rows] == [12, 6]


def test_estimates_are_marked_and_private(january, as_):
    refresh_all_estimates()
    assert "Earned so far in January US$0.90 Estimate of" in text(as_.singer.get("/"))
    assert "Fees so far for January US$6.00 Estimate of" in text(as_.north.get("/fees/"))
    assert "US$" not in text(as_.south.get("/fees/"))


def test_each_page_opens_for_its_owners_alone(january, as_):
    january.close("2026-01")
    singer, label = (january.statement(name, "2026-01") for name in ("Singer", "Label"))
    owners = {
        singer.get_absolute_url(): "singer",
        singer.lines.first().get_absolute_url(): "singer",
        f"/statements/accounts/{singer.holder_id}/": "singer",
        label.get_absolute_url(): None,
        label.lines.first().get_absolute_url(): None,
        f"/statements/accounts/{label.holder_id}/": None,
        FeeStatement.objects.get().get_absolute_url(): "north",
        Charge.objects.first().get_absolute_url(): "north",
    }
    for url, owner in owners.items():
        for role, client in vars(as_).items():
            expected = 200 if role in (owner, "operator") else 404
            for query in ("", "?export=csv"):
                assert client.get(url + query).status_code == expected, (role, url)


def test_only_the_operator_runs_the_books(january, as_):
    january.close("2026-01")
    january.load("payments", "Singer,USD,0.50,2026-02-10")
    holder, tariff = Holder.objects.get(name="Singer").pk, Tariff.objects.get().pk
    pages = [
        *("/periods/", "/periods/2026-01/", "/periods/2026-02/", "/periods/2026-02/close/"),
        *("/periods/2026-02/shares/", "/periods/2026-02/unpriced/recording/"),
        *("/periods/manual-play/", "/tariffs/new/", f"/tariffs/{tariff}/", "/load/tariffs/"),
        *("/suspense/", "/suspense/?q=song", f"/suspense/{january.b.pk}/recording/"),
        *("/payouts/", "/payouts/periods/1/"),
        *(f"/payouts/holders/{holder}/pay/", f"/payouts/holders/{holder}/terms/"),
    ]
    actions = [
        f"/tariffs/{tariff}/delete/",
        "/periods/2026-02/estimate/",
        f"/payouts/payments/{Payment.objects.get().pk}/reverse/",
    ]
    for url in pages:
        assert as_.operator.get(url).status_code == 200, url
    for url in pages + actions:
        assert (as_.singer.post(url).status_code, as_.north.post(url).status_code) == (403, 403), (
            url
        )


def test_the_operator_closes_claims_and_pays(january, as_):
    post = as_.operator.post
    assert "Charged to stations US$6.00 Estimate" in text(as_.operator.get("/periods/2026-01/"))
    assert "2 statements" in text(post("/periods/2026-01/close/", follow=True))
    claim = {"holder": "Drummer", "role": "artist", "percent": "30"}
    assert "over 100%" in text(post(f"/suspense/{january.b.pk}/recording/", claim))
    confirm(as_.operator, f"/suspense/{january.b.pk}/recording/", claim | {"percent": "25"})
    singer = Holder.objects.get(name="Singer").pk
    post(f"/payouts/holders/{singer}/terms/", {"withholding_percent": "0", "USD": "5"})
    payment = {"currency": "USD", "paid_on": "2026-02-10", "amount": "1.00"}
    assert "more than the balance of 0.90" in text(post(f"/payouts/holders/{singer}/pay/", payment))
    post("/periods/2026-02/close/")
    assert "Still to pay US$4.50" in text(as_.operator.get("/payouts/"))
    confirm(as_.operator, "/payouts/periods/2/", payment)
    paid = {payment.holder.name: str(payment.amount) for payment in Payment.objects.all()}
    assert paid == {"Drummer": "0.90", "Label": "3.60"}


def test_a_large_month_is_closed_by_a_worker(as_, monkeypatch, run_tasks):
    monkeypatch.setattr(periods, "FEW_PLAYS", 2)
    waiting = as_.operator.post("/periods/2026-01/close/").url
    assert as_.operator.get(waiting, headers={"HX-Request": "true"}).status_code == 204
    run_tasks()
    assert Period.objects.get().closed_by == "operator@example.org"
    polled = as_.operator.get(waiting, headers={"HX-Request": "true"})
    assert polled["HX-Redirect"] == "/periods/2026-01/"


def test_a_page_that_waits_for_a_close_learns_of_its_failure(as_, monkeypatch, run_tasks):
    monkeypatch.setattr(periods, "FEW_PLAYS", 2)
    Share.objects.filter(holder__name="Singer").update(percent=60)
    waiting = as_.operator.post("/periods/2026-01/close/").url
    run_tasks()
    assert "HX-Redirect" in as_.operator.get(waiting, headers={"HX-Request": "true"})
    assert "come to more than 100%" in text(as_.operator.get("/periods/2026-01/"))
    assert not Period.objects.exists()

    Share.objects.filter(holder__name="Singer").update(percent=50)
    as_.operator.post("/periods/2026-01/close/")
    assert as_.operator.get(waiting, headers={"HX-Request": "true"}).status_code == 204
    run_tasks()
    assert Period.objects.exists()


def test_a_fault_in_the_worker_is_shown_and_raised(as_, monkeypatch):
    monkeypatch.setattr("reports.royalties.closing.book", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        close_in_worker(None, date(2026, 1, 1))
    assert "failed (ZeroDivisionError)" in text(as_.operator.get("/periods/2026-01/"))


def test_a_background_mark_is_adjusted_and_explained(january, as_):
    january.load("tariffs", "North,play,1.00,USD,2026-01-01,30,10,,,25", flags=["--replace"])
    january.close("2026-01")
    play = january.a.plays.earliest("start")
    marked = confirm(as_.operator, f"/plays/{play.pk}/background/", {"background": "true"})
    assert "Yes, under a voice marked by an operator" in text(marked)
    january.close("2026-02")
    page = text(as_.north.get(Charge.objects.get(reason="plays").get_absolute_url()))
    assert "Of those plays, in the background 1" in page
    assert "Plays that count , with the background at 25% 1.25" in page
    assert page.count("Newly marked") == 1


def test_the_operator_enters_a_tariff_and_a_play(january, as_):
    post = as_.operator.post
    tariff = {
        "station": january.north.pk,
        "right": "recording",
        "valid_from": "2026-01-01",
        "basis": "minute",
        "amount": "-0.5",
        "currency": "eur",
        "min_seconds": "0",
        "fee_percent": "12.5",
        "holdback_percent": "0",
    }
    assert "Must not be negative" in text(post("/tariffs/new/", tariff))
    tariff["amount"] = "0.125"
    assert "already has a tariff" in text(post("/tariffs/new/", tariff))
    assert "€0.125 a minute" in text(
        post(f"/tariffs/{Tariff.objects.get().pk}/", tariff, follow=True)
    )
    channel = january.south.channels.get()
    play = {
        "channel": channel.pk,
        "song": A,
        "day": "2026-01-05",
        "start": "08:00",
        "seconds": "3:20",
    }
    post("/periods/manual-play/", play)
    assert "stored already" in text(post("/periods/manual-play/", play))
    assert channel.plays.get().seconds == 200


def test_an_upload_asks_about_an_ambiguous_date_and_lists_bad_rows(as_):
    def upload(row, **answers):
        content = f"station,right,basis,amount,currency,from\n{row}\n".encode()
        data = {"file": SimpleUploadedFile("rates.csv", content), **answers}
        return text(as_.operator.post("/load/tariffs/", data, follow=True))

    assert "2 station no station is named “<b>”" in upload("<b>,recording,play,1,USD,")
    row = "South,recording,play,0.5,USD,01/02/2026"
    assert "1 February 2026 (dmy) 2 January 2026 (mdy)" in upload(row)
    assert "1 added" in upload(row, date_order="dmy")
    assert Tariff.objects.get(valid_from="2026-02-01").amount == Decimal("0.5")
