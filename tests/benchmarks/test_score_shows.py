import pytest

from benchmarks.airbench.score_shows import score_shows

TRUTH = "recording,master,start,end,use"
PLAYS = "recording,master,start,end,status,background"


@pytest.fixture
def scored(scan_of_a_build):
    """Rows are given without their recording, as all are of one show."""

    def run(truth, plays):
        truth, plays = ([f"show.mp3,{row}" for row in rows] for rows in (truth, plays))
        return score_shows(*scan_of_a_build(["show"], [TRUTH, *truth], [PLAYS, *plays]))["show"]

    return run


@pytest.mark.parametrize(
    ("case", "reports", "outcome"),
    [
        # Of 100 s, the edges may be 5 s out in all. Of 20 s, they may still be 3 s out.
        ("100,200,feature", ["98,197,accepted,no"], "right"),
        ("100,200,feature", ["98,196.5,accepted,no"], "mistimed"),
        ("100,120,feature", ["101,122,accepted,no"], "right"),
        ("100,120,feature", ["101,122.5,accepted,no"], "mistimed"),
        ("100,200,feature", [], "missed"),
        ("100,200,feature", ["100,200,review,no"], "review"),
        ("100,200,feature", ["100,200,accepted,yes"], "mismarked"),
        ("100,200,feature", ["100,150,accepted,no", "150,200,accepted,no"], "overpaid"),
        ("100,200,feature", ["100,200,accepted,no", "150,200,review,no"], "right"),
        ("100,200,background", ["130,200,accepted,True"], "right"),
        ("100,200,background", ["131,230,accepted,True"], "mistimed"),
        ("100,200,background", ["100,200,accepted,False"], "mismarked"),
        ("100,200,other", [], "right"),
        ("100,200,other", ["100,200,review,no"], "right"),
        ("100,200,other", ["100,105,accepted,yes"], "overpaid"),
        ("100,105,excerpt", ["100,102,accepted,no", "103,105,accepted,no"], "overpaid"),
    ],
)
def test_a_case_is_judged_by_what_would_be_paid(scored, case, reports, outcome):
    counts = scored([f"song,{case}"], [f"song,{report}" for report in reports])
    assert counts == {"cases": 1, outcome: 1}


@pytest.mark.parametrize(
    ("reports", "outcome"),
    [
        (["song,17,117,accepted,no"], "right"),
        (["song,0,5,accepted,no", "song,17,117,accepted,no"], "right"),
        (["song,0,117,accepted,no"], "mistimed"),
    ],
)
def test_a_teaser_is_no_case_but_must_not_lengthen_its_song(scored, reports, outcome):
    counts = scored(["song,0,5,excerpt", "song,17,117,feature"], reports)
    assert counts == {"cases": 1, outcome: 1}


def test_only_an_accepted_play_of_no_case_is_a_stray(scored):
    reports = ["twin,0,100,accepted,no", "song,100,130,accepted,no", "third,0,100,review,no"]
    assert scored(["song,0,100,feature"], reports) == {"cases": 1, "missed": 1, "strays": 2}


def test_plays_without_a_status_are_refused(scan_of_a_build):
    paths = scan_of_a_build(["show"], [TRUTH], ["recording,master,start,end"])
    with pytest.raises(SystemExit, match="needs: status, background"):
        score_shows(*paths)
