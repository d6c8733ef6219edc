from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from catalog.models import Label
from portal.models import AuditEntry, User
from tests.installation import PASSWORD

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def password_in_environment(monkeypatch):
    monkeypatch.setenv("AIRTALLY_PASSWORD", PASSWORD)


def user_command(*arguments):
    call_command("user", *arguments, stdout=StringIO())


def sign_in(client, email, password=PASSWORD, **more):
    return client.post("/sign-in/", {"username": email, "password": password, **more})


def test_one_account_gathers_memberships_and_keeps_its_password(monkeypatch):
    label = Label.objects.create(name="Sine Records")
    user_command("add", "Both@Example.org", "--role", "label", "--of", "sine  records")
    monkeypatch.setenv("AIRTALLY_PASSWORD", "another-password-entirely")
    for _ in range(2):
        user_command("add", "both@example.org", "--role", "artist", "--of", "The Sawtooths")
    user_command("add", "both@example.org", "--role", "station", "--of", "North FM")

    user = User.objects.get()
    assert list(user.labels.all()) == [label]
    assert (user.artists.get().name, user.stations.get().name) == ("The Sawtooths", "North FM")
    assert user.check_password(PASSWORD)
    assert not user.is_operator
    assert AuditEntry.objects.filter(action="account.grant").count() == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["add", "nobody", "--role", "operator"], "not an email address"),
        (["add", "a@example.org", "--role", "label"], "Name the label.*--of"),
        (["add", "a@example.org", "--role", "operator", "--of", "X"], "whole installation"),
        (["add", "a@example.org", "--role", "artist", "--of", "x" * 201], "too long"),
        (["password", "a@example.org"], "no account has the address"),
    ],
)
def test_bad_arguments_add_nothing(arguments, cause):
    with pytest.raises(CommandError, match=cause):
        user_command(*arguments)
    assert not User.objects.exists()


def test_a_script_without_a_password_is_told_how_to_give_one(monkeypatch):
    monkeypatch.delenv("AIRTALLY_PASSWORD")
    with pytest.raises(CommandError, match="set AIRTALLY_PASSWORD"):
        user_command("add", "a@example.org", "--role", "operator")


def test_signing_in_and_out(client, operator):
    assert client.get("/airplay/").url == "/sign-in/?next=/airplay/"
    assert "password is wrong" in sign_in(client, operator.email, "guess").text
    assert sign_in(client, "OPERATOR@example.org", next="https://example.net/").url == "/"
    assert client.get("/").status_code == 200
    client.post("/sign-out/")
    assert client.get("/").status_code == 302


def test_a_disabled_account_is_out_until_it_gets_a_password(client, operator):
    sign_in(client, operator.email)
    user_command("disable", operator.email)
    assert client.get("/").status_code == 302
    assert sign_in(client, operator.email).status_code == 200

    user_command("password", operator.email)
    assert sign_in(client, operator.email).status_code == 302
