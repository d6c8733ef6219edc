import unicodedata

import pytest
from django.contrib.auth import authenticate
from django.core.exceptions import ValidationError
from django.db import IntegrityError

from monitoring.channels.editing import add_channel, change_channel, find_channel, save_station
from monitoring.models import Channel, Station
from portal import audit
from portal.accounts.invitations import invite
from portal.accounts.memberships import Membership
from portal.accounts.roles import OPERATOR, find_account, grant_role
from portal.models import AuditEntry, Invitation, User
from portal.ui.listing import Column, Empty, Listing, search_in
from tests.installation import PASSWORD

pytestmark = pytest.mark.django_db

SAME = [
    ("Радио Один", "радио  ОДИН"),
    ("Café", unicodedata.normalize("NFD", "CAFÉ")),
    (unicodedata.normalize("NFD", "Đài Tiếng Nói"), "ĐÀI TIẾNG NÓI"),
    ("ΚΟΣΜΟΣ", "κοσμος"),
    ("Μαΐου", "ΜΑΪ\u0301ΟΥ"),
    ("Straße", "STRASSE"),
    ("GROSSE", "große"),
    ("RADYO BİR", "Radyo Bir"),
    ("Işık", "IŞIK"),
    ("ＦＭ１", "fm1"),
    ("မန္တလေး\u200bအသံ", "မန္တလေးအသံ"),
    ("ශ්\u200dරී FM", "ශ්\u200dරී fm"),
]
DIFFERENT = [("Café", "Cafe"), ("မိုး", "မို"), ("ශ්\u200dරී", "ශ්රී"), ("සිරස", "සරස")]


def searched(query):
    return [station.name for station in search_in("name")(Station.objects.all(), query)]


@pytest.mark.parametrize(("name", "other_spelling"), SAME)
def test_another_spelling_finds_the_row_and_makes_no_second_one(name, other_spelling):
    channel = add_channel(None, name)
    add_channel(None, "Second", station_name=other_spelling)

    assert find_channel(other_spelling) == channel
    assert [station.name for station in Station.objects.all()] == [name]
    assert searched(other_spelling) == [name]
    with pytest.raises(ValidationError, match="already exists"):
        add_channel(None, other_spelling)
    with pytest.raises(ValidationError, match="already exists"):
        change_channel(None, find_channel("second"), name=other_spelling)
    with pytest.raises(ValidationError, match="already exists"):
        save_station(None, Station(name=other_spelling))
    with pytest.raises(IntegrityError):
        Station.objects.create(name=other_spelling)


@pytest.mark.parametrize("names", DIFFERENT)
def test_accents_vowel_signs_and_joiners_tell_names_apart(names):
    channels = [add_channel(None, name) for name in names]

    assert [find_channel(name) for name in names] == channels
    assert searched(names[0]) == [names[0]]


def test_a_renamed_channel_answers_to_its_new_name_and_frees_the_old_one():
    channel = change_channel(None, add_channel(None, "Юг"), name="Север")

    assert find_channel("СЕВЕР") == channel
    assert add_channel(None, "юг") != channel


def test_a_search_takes_wildcards_literally_and_finds_parts_of_words():
    for name in ("100% Хит", "1000 Хитов", "A_B\\C", "AxB"):
        Station.objects.create(name=name)

    assert searched("0%") == ["100% Хит"]
    assert searched("a_b") == searched("\\") == ["A_B\\C"]
    assert searched("хИТ 100") == ["100% Хит", "1000 Хитов"]


def test_stations_are_in_order_whatever_their_case():
    for name in ("Яр", "beta", "Zulu", "волна", "Alpha"):
        Station.objects.create(name=name)

    assert [each.name for each in Station.objects.all()] == ["Alpha", "beta", "Zulu", "волна", "Яр"]


def test_a_list_sorts_a_name_that_has_no_key_whatever_its_case(rf):
    for name in ("Яр", "beta", "Zulu", "волна", "Alpha"):
        audit.record(None, "song.add", name)
    columns = [Column("subject", "Subject", sort="subject_name")]
    listing = Listing(
        rf.get("/"), "audit", AuditEntry.objects.all(), columns, Empty(""), "-subject"
    )

    assert [row.subject_name for row in listing.page] == ["Яр", "волна", "Zulu", "beta", "Alpha"]


def test_a_capture_machine_is_named_in_any_case():
    channel = add_channel(None, "North", capture_host="Студия-A")

    assert Channel.objects.get(capture_host__folded_exact="студия-a") == channel
    assert not Channel.objects.filter(capture_host__folded_exact="студия").exists()


def test_an_address_signs_in_and_is_granted_roles_in_any_case(make_user):
    user = make_user("ivan@почта.example")

    assert authenticate(username="IVAN@ПОЧТА.example", password=PASSWORD) == user
    assert grant_role(None, "Ivan@Почта.example", OPERATOR).user == user
    assert User.objects.count() == 1


def test_a_domain_with_a_dotless_i_is_someone_else_s(make_user):
    make_user("ada@maıl.example")

    assert find_account("ada@mail.example") is None


def test_inviting_another_spelling_replaces_the_invitation(operator):
    for email in ("ada@café.example", unicodedata.normalize("NFD", "ADA@CAFÉ.example")):
        invite(operator, email, Membership(OPERATOR))

    assert Invitation.objects.get().email == "ada@café.example"
