import pytest

from benchmarks.airbench import score
from benchmarks.airbench.score import score_broadcasts

HEADER = "recording,master,start,end,tempo,pitch"


@pytest.fixture
def scored(scan_of_a_build):
    def run(truth, plays):
        paths = scan_of_a_build(["radio", "nothing"], [HEADER, *truth], [HEADER, *plays])
        return score_broadcasts(*paths)

    return run


def counts(result):
    return result.plays, result.found, result.false, result.extra


def test_a_found_play_gives_its_errors_of_time_and_speed(scored):
    radio = scored(["radio.mp3,m1.ogg,10,40,1.25,1"], ["air/radio.mp3,m1,12,45,1.3,1.01"])["radio"]
    assert counts(radio) == (1, 1, 0, 0)
    assert radio.edge_errors_s == [2, 5]
    assert radio.median_warp_error() == pytest.approx(0.04)
    assert radio.seconds_f1 == pytest.approx(2 * 28 / (30 + 33))


def test_a_report_of_another_master_time_or_broadcast_is_false(scored):
    plays = ["radio,m2,10,40", "radio,m1,40,70", "nothing,m1,10,40"]
    scores = scored(["radio,m1,10,40"], plays)
    assert counts(scores["radio"]) == (1, 0, 2, 0)
    assert counts(scores["nothing"]) == (0, 0, 1, 0)
    assert scores["radio"].seconds_f1 == 0


def test_a_play_in_two_pieces_is_found_by_the_longer_and_has_one_extra(scored):
    radio = scored(["radio,m1,10,40"], ["radio,m1,10,18", "radio,m1,20,40"])["radio"]
    assert counts(radio) == (1, 1, 0, 1)
    assert radio.edge_errors_s == [10, 0]


def test_one_report_of_two_airings_finds_only_one(scored):
    radio = scored(["radio,m1,0,40", "radio,m1,40,80"], ["radio,m1,0,80"])["radio"]
    assert counts(radio) == (2, 1, 0, 0)
    assert radio.seconds_f1 == 1


def test_the_command_prints_each_broadcast_and_the_total(scan_of_a_build, monkeypatch, capsys):
    truth = [HEADER, "radio,m1,0,10", "radio,m2,20,30", "radio,m3,40,50"]
    plays = ["recording,master,start,end", "radio,m1,1,12", "radio,m2,23,34", "nothing,m3,0,5"]
    paths = scan_of_a_build(["radio", "nothing"], truth, plays)
    monkeypatch.setattr("sys.argv", ["score", *map(str, paths)])
    score.main()
    *_, radio, total = capsys.readouterr().out.splitlines()
    # 16 s agree, of 30 and 22. The edges are 1, 2, 3 and 4 s out, and a quantile rounds down.
    assert radio.split() == ["radio", "2/3", "0", "0", "0.615", "2.00", "3.00", "0.0000"]
    assert total == "total: 2/3 found, 1 false, 0 extra"


@pytest.mark.parametrize(
    ("plays", "cause"),
    [
        ([], "lacks the columns .* recording, master, start, end"),
        ([HEADER, "radio,m1,soon,40"], "cannot be read .* 'soon'"),
        ([HEADER, "radio,m1"], "cannot be read"),
        ([HEADER, "karaoke,m1,0,40"], "of another build.* no recording `karaoke`"),
    ],
)
def test_a_list_that_is_not_of_the_build_is_refused(scan_of_a_build, plays, cause):
    with pytest.raises(SystemExit, match=cause):
        score_broadcasts(*scan_of_a_build(["radio"], [HEADER], plays))
