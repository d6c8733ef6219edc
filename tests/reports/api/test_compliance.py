from django.core.files.uploadedfile import SimpleUploadedFile

from tests.reports.api.calling import problems

LOG = """date,time,title,artist
05/03/2024,18:30:00,Carrier Wave,Band
05/03/2024,19:00:00,Unheard Of,Nobody
"""


def test_a_station_sends_its_log_and_reads_the_findings(api, scene):
    aired = scene.play(scene.ours, scene.yangon, "2024-03-05T12:00Z")
    scene.play(scene.theirs, scene.yangon, "2024-03-05T13:00Z")
    station = api(scene.station)

    def send(text=LOG, **answers):
        file = SimpleUploadedFile("log.csv", text.encode())
        return station.upload("compliance/logs/", channel_id=scene.yangon.pk, file=file, **answers)

    assert "dmy" in problems(send())["date_order"]
    assert "row 3" in problems(send(LOG.replace("19:00", "29:00"), date_order="dmy"))["file"]
    assert [send(date_order="dmy").json()["new"] for _ in range(2)] == [2, 0]

    findings = station.all("compliance/", page_size=2)
    assert [
        ((found["logged_at"] or found["start"])[11:16], found["title"], found["finding"])
        for found in findings
    ] == [
        ("18:30", "Carrier Wave", "matched"),
        ("19:00", "Unheard Of", "unregistered"),
        ("19:30", "Duty Cycle", "unreported"),
    ]
    assert [found["play_id"] for found in station.all("compliance/", finding="matched")] == [
        aired.pk
    ]
    assert station.all("compliance/", since="2024-03-06T00:00:00Z") == []
    assert api(scene.label).all("compliance/") == []
