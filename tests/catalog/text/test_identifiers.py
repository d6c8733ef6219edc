import pytest

from catalog.text.credits import split_featured, split_names
from catalog.text.identifiers import (
    ipi_check_digits_agree,
    isrc_in_file_name,
    parse_isrc,
    parse_iswc,
    parse_upc,
)
from catalog.text.places import parse_country, parse_language


@pytest.mark.parametrize(
    ("parse", "typed", "stored"),
    [
        (parse_isrc, "zz-a1b-26-00001", "ZZA1B2600001"),
        (parse_isrc, "ISRC: ZZ A1B 26 00001", "ZZA1B2600001"),
        (parse_isrc, "ZZA1B၂၆၀၀၀၀၁", "ZZA1B2600001"),
        (parse_isrc, "ISRC12600001", "ISRC12600001"),  # Iceland, registrant RC1
        (parse_iswc, "T-010.095.403-7", "T0100954037"),
        (parse_upc, "36000291452", "036000291452"),
        (parse_upc, "4006381333931", "4006381333931"),
        (parse_language, "Burmese", "my"),
        (parse_language, "sin", "si"),
        (parse_language, "en-GB", "en"),
        (parse_country, "Myanmar", "MM"),
        (parse_country, "LKA", "LK"),
        (parse_country, "uk", "GB"),
    ],
)
def test_values_are_read_as_people_type_them(parse, typed, stored):
    assert parse(typed) == stored


@pytest.mark.parametrize(
    ("parse", "typed", "cause"),
    [
        (parse_isrc, "ZZA1B260001", "not an ISRC"),
        (parse_iswc, "T-010.095.403-8", "check digit"),
        (parse_upc, "036000291453", "check digit"),
        (parse_upc, "4.00638E+12", "rounded"),
        (parse_language, "Elvish", "not a language"),
        (parse_country, "Atlantis", "not a country"),
    ],
)
def test_a_wrong_value_is_refused_with_its_cause(parse, typed, cause):
    with pytest.raises(ValueError, match=cause):
        parse(typed)


def test_ipi_check_digits():
    # 1×3 + 2×2 = 7, and 101 − 7 = 94
    assert ipi_check_digits_agree("00000001294")
    assert not ipi_check_digits_agree("00000001295")


def test_an_isrc_is_found_in_a_file_name_but_a_track_number_is_not():
    assert isrc_in_file_name("01_ZZ-A1B-26-00001 final.wav") == "ZZA1B2600001"
    assert isrc_in_file_name("TRACK0000001.wav") is None


def test_only_semicolons_and_featuring_divide_artists():
    assert split_names("Sine, Saw & Square; AC/Coupled;ac/coupled") == (
        "Sine, Saw & Square",
        "AC/Coupled",
    )
    assert split_featured("Sine (feat. Saw)") == ("Sine", "Saw")
    assert split_featured("Soft Feathers") == ("Soft Feathers", "")
