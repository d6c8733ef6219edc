from datetime import date, timedelta

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from reports.compliance.models import (
    BlockedSong,
    Booking,
    Entry,
    Licence,
    Log,
    Mapping,
    PendingLog,
    Quota,
)
from reports.documents.models import Document
from tests.damage import HARMS
from tests.reports.compliance.test_logs import LIBRETIME, OWN, OWN_COLUMNS
from tests.reports.documents.reading import content, pdf_pages

pytestmark = pytest.mark.slow

HOSTILE = "<img src=x onerror=alert(1)>"
FIRST = date(2025, 3, 1)


def url(name, *objects):
    return reverse(f"reports:{name}", args=[each.pk for each in objects])


def upload(client, air, text, channel=None):
    file = SimpleUploadedFile("log.csv", text.encode())
    data = {"channel": (channel or air.here).pk, "file": file}
    return client.post(url("compliance-logs", air.here.station), data, follow=True)


def fill(air, day=date(2025, 3, 14)):
    """One of everything, and a fault of each kind."""
    station = air.here.station
    spot = air.song(f"Soda {day}", kind="advert", duration_s=30)
    air.monitored(f"{day} 06:00", f"{day} 07:00")
    air.aired(air.ours, f"{day} 06:00:01")
    air.aired(air.theirs, f"{day} 06:05")
    air.aired(spot, f"{day} 06:10", 30)
    air.log(
        (f"{day} 06:00:01", air.ours), (f"{day} 06:20", air.ours), (f"{day} 06:30", HOSTILE, "")
    )
    Licence.objects.create(station=station, reference="L-1", first_day=FIRST, last_day=FIRST)
    Quota.objects.create(station=station, name="Local music", languages=["my"], percent=25)
    BlockedSong.objects.create(song=air.ours, station=station, first_day=day)
    return Booking.objects.create(station=station, song=spot, first_day=day, last_day=day, spots=2)


def test_an_upload_leads_to_its_findings(air, client):
    play = air.aired(air.ours, "2025-03-04 15:05:20")
    client.force_login(air.station)
    page = upload(client, air, LIBRETIME).text
    assert "Loaded 2 entries" in page and "2 min ahead" in page
    assert f'href="{play.get_absolute_url()}"' in page
    assert "2 entries were there already" in upload(client, air, LIBRETIME).text
    assert "Row 2, column startTime" in upload(client, air, LIBRETIME.replace("15:07:20", "x")).text


def test_the_mapping_and_the_date_order_are_asked_without_sending_the_file_again(air, client):
    client.force_login(air.station)
    assert "Which column is which?" in upload(client, air, OWN).text
    pending = PendingLog.objects.get()
    address, mapping = pending.get_absolute_url(), OWN_COLUMNS | {"is_mapping": "1"}
    assert "title or for the ISRC" in client.post(address, mapping | {"title": ""}).text
    asked = client.post(address, mapping).text
    assert "4 March 2025" in asked and '<option value="When" selected>' in asked
    assert "Loaded 2" in client.post(address, mapping | {"date_order": "dmy"}, follow=True).text
    assert not PendingLog.objects.exists() and not default_storage.exists(pending.file.name)

    client.post(url("compliance-forget", Mapping.objects.get()))
    client.post(url("compliance-remove-log", Log.objects.get()))
    assert not Entry.objects.exists() and not Mapping.objects.exists()


@pytest.mark.parametrize("harm", HARMS)
def test_a_log_that_was_damaged_while_it_waited_is_asked_for_again(air, client, harm):
    client.force_login(air.station)
    upload(client, air, OWN)
    pending = PendingLog.objects.get()
    harm(pending.file.name)
    answers = OWN_COLUMNS | {"is_mapping": "1", "date_order": "dmy"}
    assert "Upload it again" in client.post(pending.get_absolute_url(), answers, follow=True).text
    assert not Entry.objects.exists()


def test_nothing_of_a_station_is_open_to_others(air, client):
    booking, station = fill(air), air.here.station
    pending = PendingLog.objects.create(channel=air.here)
    mapping = Mapping.objects.create(station=station, columns={})
    pages = [url(f"compliance-{name}", station) for name in ("station", "findings", "breaches")]
    pages += [url("compliance-logs", station), url("compliance-pdf", station)]
    pages += [url("compliance-pending", pending), url("compliance-forget", mapping)]
    pages += [url("compliance-remove-log", Log.objects.get())]
    pages += [url("booking-add", station), url("booking-edit", station, booking)]
    for user in (air.rival, air.label, air.artist):
        client.force_login(user)
        assert {client.post(page).status_code for page in pages} == {404}
        expected = 200 if user == air.label else 404  # the label holds the advert
        assert client.get(url("booking", booking)).status_code == expected
    client.force_login(air.station)
    assert "Select a valid choice" in upload(client, air, LIBRETIME, air.london).text
    assert client.post(url("compliance-add-licence", station)).status_code == 403
    assert client.post(url("compliance-quota", station, Quota.objects.get())).status_code == 403


def test_a_label_blocks_its_own_song_and_only_that_station_is_told(air, client):
    client.force_login(air.label)
    data = {"station": air.here.station.pk, "first_day": "2025-03-01", "reason": "Not released"}
    assert client.post(url("blocked-song-add", air.theirs), data).status_code == 404
    backwards = client.post(url("blocked-song-add", air.ours), data | {"last_day": "2025-02-01"})
    assert "The last day is before the first" in backwards.text
    client.post(url("blocked-song-add", air.ours), data)
    address = url("blocked-song", BlockedSong.objects.get())
    for user, is_told in [(air.station, True), (air.rival, False), (air.artist, False)]:
        client.force_login(user)
        assert ("Not released" in client.get(url("blocked-songs")).text) == is_told
        assert client.post(address, {"remove": ""}).status_code == 404
    client.force_login(air.label)
    client.post(address, {"remove": ""})
    assert not BlockedSong.objects.exists()


def test_an_operator_sets_a_quota_by_names(air, client, operator):
    client.force_login(operator)
    address = url("compliance-add-quota", air.here.station)
    data = {"name": "Local", "percent": "30", "basis": "time"}
    assert "at least one country" in client.post(address, data).text
    assert "is not a country" in client.post(address, data | {"countries": "Atlantis"}).text
    client.post(address, data | {"countries": "Myanmar", "languages": "Burmese, shn"})
    quota = Quota.objects.get()
    assert (quota.countries, quota.languages) == (["MM"], ["my", "shn"])
    assert 'value="my, shn"' in client.get(url("compliance-quota", quota.station, quota)).text


def test_a_licence_renewed_without_an_end_is_not_listed_as_ending(air, client, operator):
    renewed, lapsed = air.here.station, air.london.station
    for station in (renewed, lapsed):
        Licence.objects.create(station=station, first_day=FIRST, last_day=date(2025, 3, 31))
    Licence.objects.create(station=renewed, first_day=date(2025, 4, 1))
    client.force_login(operator)
    ends = {row: row.licence_ends for row in client.get(url("compliance")).context["listing"].rows}
    assert (ends[renewed], ends[lapsed]) == (None, date(2025, 3, 31))


def test_a_station_books_only_adverts_that_it_knows_of(air, client):
    spot = air.song("Secret Soda", kind="advert")
    client.force_login(air.station)
    address = url("booking-add", air.here.station)
    data = {"song": spot.pk, "spots": 3, "first_day": "2025-03-01", "last_day": "2025-03-31"}
    assert "Secret Soda" not in client.post(address, data).text
    play = air.aired(spot, "06:00")
    assert "Secret Soda" in client.post(address, data, follow=True).text
    assert play.get_absolute_url() in client.get(url("booking", Booking.objects.get())).text
    assert "already books some of these hours" in client.post(address, data).text


def test_the_home_page_of_a_station_leads_with_what_needs_attention(air, client):
    fill(air, timezone.localdate() - timedelta(days=3))
    client.force_login(air.station)
    page = client.get("/").text
    assert page.index('hx-get="/compliance/card/"') < page.index("Latest plays")
    assert "1 play is missing from the log." in client.get("/compliance/card/").text
    client.force_login(air.label)
    assert "/compliance/card/" not in client.get("/").text


def test_findings_are_searched_filtered_and_kept_as_text(air, client):
    fill(air)
    client.force_login(air.station)
    address = url("compliance-findings", air.here.station)
    page = client.get(address).text
    assert HOSTILE not in page and "&lt;img src=x" in page
    for query, titles in [({"finding": "unreported"}, 1), ({"q": "carrier"}, 2)]:
        assert len(client.get(address, query).context["listing"].rows) == titles
    assert client.get(address, {"first_day": "soon"}).status_code == 400


@pytest.mark.parametrize("page", ["station", "findings", "breaches", "logs"])
def test_more_rows_take_no_more_queries(air, client, page):
    def count_queries():
        address = url(f"compliance-{page}", air.here.station) + "?first_day=2025-03-01"
        client.get(address)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(address).status_code == 200
        return len(queries)

    client.force_login(air.station)
    fill(air)
    few = count_queries()
    for day in range(15, 20):
        fill(air, date(2025, 3, day))
    assert count_queries() == few


def test_the_pdf_holds_every_section_and_its_twin_every_finding(air, client, run_tasks):
    fill(air)
    client.force_login(air.station)
    client.post(url("compliance-pdf", air.here.station), {"first_day": "2025-03-01"})
    run_tasks()
    document = Document.objects.get()
    text = " ".join(pdf_pages(content(document, "pdf")))
    for words in [
        "1 March 2025 to 30 March 2025",
        "33.3%",
        "2 plays were outside the licence.",
        "1 play was of a blocked song.",
        "0.0% of identified music, under 25%.",
        "1 of 2 booked spots were heard.",
        "2025-03-14 06:05:00 Duty Cycle Duo Yangon FM Unreported",
        "2025-03-14 06:10:00 Soda 2025-03-14 0:30",
    ]:
        assert words in text
    assert len(content(document, "csv").splitlines()) == 1 + 4


@pytest.mark.parametrize(
    ("until", "words"),
    [
        (None, "None of these days was monitored."),
        ("2025-03-01 00:12", "12 min of air was monitored, under 0.1% of these days."),
        ("2025-03-16 00:00", "360 h 00 min of air was monitored, 50.0% of these days."),
        ("2025-03-30 23:55", "719 h 55 min of air was monitored, over 99.9% of these days."),
        ("2025-03-31 00:00", "720 h 00 min of air was monitored, 100.0% of these days."),
    ],
)
def test_coverage_is_never_rounded_to_none_or_to_all(client, air, until, words):
    if until:
        air.monitored("2025-03-01 00:00", until)
    client.force_login(air.station)
    page = client.get(url("compliance-station", air.here.station), {"first_day": FIRST})
    assert words in page.text
