import pytest

from catalog.models import Conflict, Song
from catalog.songs.editing import save_song
from monitoring.models import Play
from tests.catalog.conflicts.rivals import CONTESTED, OTHER, monitored, outcomes
from tests.catalog.deliveries import load, song
from tests.catalog.masters.mixup import airings
from tests.reports.royalties.books import A, B

pytestmark = pytest.mark.slow

C = "ZZTST2600003"
EITHER_COPY = pytest.mark.parametrize(
    ("claim", "copy_of"), [("claim.mp3", None), ("claim.flac", "wrong.flac")]
)


def test_a_withdrawn_file_starts_no_conflict_and_nobodys_plays_move(rivals):
    rivals.deliver(rivals.a, "wrong.flac")
    rivals.air(1, CONTESTED)
    rivals.withdraw_file("sine", "wrong.flac")
    rivals.deliver(rivals.a, "right.flac", OTHER)

    assert rivals.deliver(rivals.b, "own.flac", copy_of="wrong.flac") == "registered"

    assert (outcomes(), monitored()) == ([], {"right.flac": "Song A", "own.flac": "Song B"})
    assert airings() == {"Song A": 1}
    assert Play.objects.get(song=rivals.b).status == "review"
    assert "wrong.flac" not in rivals.read("square", rivals.b.get_absolute_url())
    assert "own.flac" not in rivals.read("sine", Play.objects.get(song=rivals.a).get_absolute_url())
    assert "Another label has registered the file wrong.flac" in rivals.new_mail()["sine"]
    rivals.air(2, CONTESTED)
    assert rivals.deliver(rivals.a, "wrong.flac") == "conflict"
    rivals.rule("later")
    assert airings() == {"Song A": 2}


def test_a_file_that_another_label_has_withdrawn_replaces_a_master_as_any_would(rivals):
    rivals.deliver(rivals.a, "wrong.flac")
    rivals.withdraw_file("sine", "wrong.flac")
    rivals.deliver(rivals.b, "old.flac", OTHER)
    load(rivals.folder, f"isrc,file\n{B},wrong.flac", "Square", rivals.folder / "wrong.flac")
    assert monitored() == {"wrong.flac": "Song B"}


def test_a_monitored_file_is_not_blamed_for_anothers_conflict(rivals):
    rivals.deliver(rivals.a, "first.flac")
    assert rivals.deliver(rivals.b, "claim.flac", copy_of="first.flac") == "conflict"
    assert rivals.deliver(rivals.b, "own.flac", OTHER) == "registered"


@EITHER_COPY
def test_a_label_withdraws_its_claim_to_a_recording_and_may_make_it_again(rivals, claim, copy_of):
    rivals.deliver(rivals.a, "wrong.flac")
    rivals.deliver(rivals.b, claim, copy_of=copy_of)
    assert "Withdraw the claim" not in rivals.read("sine", rivals.url)
    assert "Only the label that came later" in rivals.press("sine", f"{rivals.url}withdraw/")

    assert "The claim is withdrawn." in rivals.press("square", f"{rivals.url}withdraw/")

    assert (outcomes(), monitored()) == (["withdrawn"], {"wrong.flac": "Song A"})
    assert "not ruled on" in rivals.press("operator", f"{rivals.url}reopen/")
    if copy_of:
        rivals.deliver(rivals.b, claim)
    else:
        rivals.withdraw_file("square", claim, reinstate="")
    assert outcomes() == ["withdrawn", "open"]


@EITHER_COPY
def test_the_later_label_gets_a_recording_that_the_first_withdraws(rivals, claim, copy_of):
    rivals.deliver(rivals.a, "wrong.flac")
    rivals.deliver(rivals.b, claim, copy_of=copy_of)
    rivals.withdraw_file("sine", "wrong.flac")
    assert (outcomes(), monitored()) == (["withdrawn"], {claim: "Song B"})


def test_the_plays_of_a_withdrawn_file_still_wait_for_the_ruling(rivals):
    rivals.deliver(rivals.a, "wrong.flac")
    rivals.air(1, CONTESTED)
    rivals.deliver(rivals.b, "claim.flac", copy_of="wrong.flac")
    rivals.withdraw_file("sine", "wrong.flac")

    rivals.rule("later")
    assert (airings(), monitored()) == ({"Song B": 1}, {"claim.flac": "Song B"})

    rivals.rule_again("first")
    assert (airings(), monitored()) == ({"Song A": 1}, {})


def test_a_loser_does_not_get_the_file_when_the_winner_withdraws_it(rivals):
    rivals.deliver(rivals.a, "first.flac")
    rivals.deliver(rivals.b, "claim.flac", copy_of="first.flac")
    rivals.rule("first")
    rivals.withdraw_file("sine", "first.flac")
    assert (rivals.deliver(rivals.b, "claim.flac"), monitored()) == ("conflict", {})


def test_withdrawing_the_held_file_leaves_the_claim_to_the_isrc(rivals):
    rivals.deliver(rivals.a, "first.flac")
    save_song(None, rivals.b, {"isrc": A})
    rivals.deliver(rivals.b, "claim.mp3")
    rivals.withdraw_file("square", "claim.mp3")
    assert Conflict.objects.values_list("outcome", "isrc", "shared_s").get() == ("open", A, 0)

    rivals.press("square", f"/songs/{rivals.b.pk}/withdraw/")
    assert outcomes() == ["withdrawn"]


@pytest.mark.parametrize("way", ["button", "api", "edit", "sheet"])
def test_a_conflict_from_a_mistyped_isrc_is_withdrawn(rivals, way):
    load(rivals.folder, f"isrc,title\n{A},Typo", "Square")
    client, typo = rivals.clients["square"], song("Typo")

    if way == "button":
        rivals.press("square", f"{rivals.url}withdraw/")
    elif way == "api":
        assert client.post(f"/api/v1{rivals.url}withdraw/").json()["outcome"] == "withdrawn"
    elif way == "edit":
        client.patch(f"/api/v1/songs/{typo.pk}/", {"isrc": C}, content_type="application/json")
    else:
        load(rivals.folder, f"isrc,title\n{C},Typo", "Square")

    assert (outcomes(), song("Song A").isrc, Song.objects.count()) == (["withdrawn"], A, 3)
    assert rivals.gap("sine", "conflicts") == []
    assert "conflict" not in rivals.read("sine", rivals.a.get_absolute_url())


def test_the_later_label_gets_an_isrc_that_the_first_had_mistyped(rivals):
    load(rivals.folder, f"isrc,title\n{A},Rightful", "Square")
    rivals.new_mail()
    save_song(None, rivals.a, {"isrc": C})
    assert (outcomes(), song("Rightful").isrc) == (["withdrawn"], A)
    assert "This song has the ISRC." in rivals.new_mail()["square"]


def test_a_second_typo_replaces_the_first(rivals):
    other = Song.objects.create(title="Other", isrc=C, label=rivals.a.label)
    for isrc in (A, C):
        save_song(None, rivals.b, {"isrc": isrc})
    assert (Conflict.objects.open().get().first_song, song("Song B").isrc) == (other, B)
