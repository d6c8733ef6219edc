import pytest

from reports.compliance.comparing.lookup import Registered, SongLookup

SONGS = [
    Registered(1, "ZZAAA2600001", "Carrier Wave", "", ["The Oscillators", "Osc"]),
    Registered(2, "", "Café Déjà Vu", "", ["Sine & Cosine feat. Tangent"]),
    Registered(3, "", "Night Frequency", "Live", ["The Oscillators"]),
    Registered(4, "", "Night Frequency", "", ["The Oscillators"]),
    Registered(5, "", "Overtone Study No. 1", "", ["Pulse Generator"]),
    Registered(6, "", "မိုးရာသီ သီချင်း", "", ["The Oscillators"]),
    Registered(7, "", "Long Tail (Part One)", "", ["Pulse Generator"]),
    Registered(8, "", "Love", "", ["Pulse Generator"]),
    Registered(9, "ZZAAA2600009", "Old Name", "", ["Pulse Generator"]),
    Registered(10, "", "A Very Long Title That Is Cut", "", ["Pulse Generator"]),
    Registered(11, "", "Signal Path II", "", ["Pulse Generator"]),
]
LOOKUP = SongLookup(SONGS, merged_into={9: 8})


@pytest.mark.parametrize(
    ("title", "artist", "song"),
    [
        ("CARRIER  WAVE!", "oscillators", 1),
        ("Carrier Wave (Radio Edit)", "Oscillators, The", 1),
        ("Carrier Wave - 2019 Remaster", "Osc", 1),
        ("Carier Wave", "The Osclilators", 1),
        ("Carrier Wave feat. Someone", "The Oscillators ft. Someone", 1),
        ("The Oscillators", "Carrier Wave", 1),
        ("The Oscillators - Carrier Wave", "", 1),
        ("carrier_wave.mp3", "Unknown Artist", 1),
        ("Cafe Deja Vu", "Sine and Cosine", 2),
        ("Night Frequency [live]", "The Oscillators", 3),
        ("Night Frequency", "The Oscillators", 4),
        ("မိုးရာသီ သီခ်င္း", "The Oscillators", 6),  # in Zawgyi
        ("Old Name", "Pulse Generator", 8),
    ],
)
def test_a_spelling_finds_its_song(title, artist, song):
    assert LOOKUP.find("", title, artist).certain == [song]


@pytest.mark.parametrize(
    ("title", "artist"),
    [
        ("Carrier Wave", "Pulse Generator"),
        ("Carrier Wave", "A Cover Band"),
        ("Carrier", "The Oscillators"),
        ("Overtone Study No. 2", "Pulse Generator"),
        ("Signal Path III", "Pulse Generator"),
        ("Long Tail (Part Two)", "Pulse Generator"),
        ("Live", "Pulse Generator"),
        ("?!", ""),
    ],
)
def test_another_song_is_not_taken_for_a_registered_one(title, artist):
    assert LOOKUP.find("", title, artist) == ([], [])


@pytest.mark.parametrize(
    ("isrc", "title", "artist", "song"),
    [
        ("", "Carrier Wave (Club Remix)", "The Oscillators", 1),
        ("ZZBBB2600001", "Carrier Wave", "The Oscillators", 1),
        ("", "A Very Long Title That", "Pulse Generator", 10),
        ("", "Long Tail", "Pulse Generator", 7),
    ],
)
def test_what_may_be_another_recording_can_match_but_cannot_be_missed(isrc, title, artist, song):
    assert LOOKUP.find(isrc, title, artist) == ([song], [])


def test_a_registered_isrc_outranks_the_title_and_follows_a_merge():
    assert LOOKUP.find("ZZAAA2600001", "Love", "Pulse Generator") == ([1], [1])
    assert LOOKUP.find("ZZAAA2600009", "", "") == ([8], [8])
