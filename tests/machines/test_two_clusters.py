import pytest

from monitoring.models import Play
from tests.machines.drill import FIRST, PLAYS, SECOND, put_on_air, two_machines
from tests.monitoring.studio import START, TRUTH, about


@pytest.fixture(scope="module")
def drill(tmp_path_factory, studio, s3):
    with two_machines(tmp_path_factory.mktemp("machines"), studio, s3) as drill:
        drill.run(wait_for_leases=False)
        yield drill


def test_the_plays_are_those_of_one_undisturbed_machine(drill, studio, songs, run_tasks):
    put_on_air(studio, *FIRST)
    put_on_air(studio, *SECOND)
    run_tasks()
    columns = ("channel__name", "song__title", "start", "end", "status", "ber")
    assert drill.sql(PLAYS) == list(Play.objects.order_by(*columns[::2]).values_list(*columns))


def test_the_plays_are_those_that_aired(drill):
    heard = {}
    for channel, title, start, end, status, _ber in drill.sql(PLAYS):
        times_s = ((start - START).total_seconds(), (end - START).total_seconds())
        heard.setdefault((channel, status), []).append((title, *times_s))
    assert heard == {(channel, "accepted"): about(TRUTH) for channel in FIRST + SECOND}


def test_each_machine_carried_on_the_others_work(drill):
    assert [drill.writers(channel)[:2] for channel in FIRST] == ["ab", "ab"]
    assert [len(drill.writers(channel)) for channel in FIRST + SECOND] == [4] * 4
    assert 0 < drill.longest_lease_s <= 90


def test_the_second_machine_fetched_its_index(drill, s3):
    (name,) = drill.a.segments()
    assert drill.b.segments() == [name]
    assert f"Fetched index/{name}" in drill.b.log.read_text()
    assert not any((machine.home / "files").exists() for machine in (drill.a, drill.b))


def test_every_file_that_a_row_names_is_whole(drill):
    drill.b("verify")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("AIRTALLY_SECRET_KEY", "another secret key"), ("AIRTALLY_S3_PREFIX", "other file storage")],
)
def test_a_machine_that_is_set_up_differently_is_refused(drill, monkeypatch, name, cause):
    monkeypatch.setitem(drill.b.env, name, "different" * 8)
    result = drill.b("work", "live", check=False)
    assert (result.returncode, cause in result.stderr) == (1, True)
