import re
import time
from datetime import timedelta
from io import StringIO

import pyotp
import pytest
from django.core.management import call_command
from django.db.models import F
from django.test import Client

from portal.accounts import disable_account, factors
from portal.accounts.mail import mail_reset_link
from portal.accounts.roles import enable_account
from portal.accounts.tokens import issue_token, use_token
from portal.models import AuditEntry, RecoveryCode, Strike, User
from tests.installation import PASSWORD

NEW = {"new_password1": "eleven-loud-masts", "new_password2": "eleven-loud-masts"}


def sign_in(email, password=PASSWORD, client=None, address="127.0.0.1", **more):
    """The address is only what the request says of itself: nothing connects."""
    data = {"username": email, "password": password, **more}
    return (client or Client()).post("/sign-in/", data, REMOTE_ADDR=address)


def is_in(client):
    return client.get("/account/").status_code == 200


def reset_link(client, email, run_tasks, mailoutbox):
    client.post("/reset/", {"email": email})
    run_tasks()
    return re.search(r"http://127.0.0.1:8000(/reset/\S+)", mailoutbox[-1].body)[1]


@pytest.mark.parametrize("email", ["operator@example.org", "nobody@example.org"])
def test_five_wrong_passwords_stop_that_address_for_a_quarter_of_an_hour(operator, email):
    assert [sign_in(email, "guess").status_code for _ in range(6)] == [200] * 5 + [429]
    refused = sign_in(email.upper())
    assert (refused.status_code, "Wait 15 minutes" in refused.text) == (429, True)
    assert sign_in(operator.email, address="127.0.0.2").status_code == 302

    Strike.objects.update(at=F("at") - timedelta(minutes=15))
    assert sign_in(operator.email).status_code == 302


def test_right_passwords_never_count(operator):
    assert {sign_in(operator.email).status_code for _ in range(7)} == {302}


def test_guesses_from_many_addresses_add_up_until_a_reset(client, operator, run_tasks, mailoutbox):
    for number in range(50):
        sign_in(operator.email, "guess", address=f"127.0.1.{number}")
    assert sign_in(operator.email).status_code == 429
    client.post(client.get(reset_link(client, operator.email, run_tasks, mailoutbox)).url, NEW)
    assert sign_in(operator.email, NEW["new_password1"]).status_code == 302


@pytest.mark.parametrize(("address", "status"), [("2a00::{}", 429), ("127.0.0.1", 302)])
def test_guesses_at_many_accounts_stop_a_public_network_but_no_proxy(operator, address, status):
    for number in range(50):
        sign_in(f"{number}@example.org", "guess", address=address.format(number))
    assert sign_in(operator.email, address=address.format(99)).status_code == status


def test_a_reset_link_works_once_and_ends_other_sessions(client, operator, run_tasks, mailoutbox):
    elsewhere = Client()
    sign_in(operator.email, client=elsewhere)
    link = reset_link(client, "Operator@Example.org", run_tasks, mailoutbox)
    form = client.get(link).url
    assert "too common" in client.post(form, dict.fromkeys(NEW, "password1")).text
    client.post(form, NEW)

    assert not is_in(client) and not is_in(elsewhere)
    assert sign_in(operator.email, NEW["new_password1"]).status_code == 302
    assert "not valid" in client.get(link, follow=True).text


def test_a_reset_tells_nothing_and_mails_little(client, operator, run_tasks, mailoutbox):
    for email in (operator.email, "nobody@example.org"):
        answers = [client.post("/reset/", {"email": email}).status_code for _ in range(4)]
        assert answers == [302, 302, 302, 429]
    run_tasks()
    assert [mail.to for mail in mailoutbox] == [[operator.email]] * 3


def test_a_reset_link_does_not_revive_a_disabled_account(client, operator, run_tasks, mailoutbox):
    form = client.get(reset_link(client, operator.email, run_tasks, mailoutbox)).url
    disable_account(None, operator)
    assert "not valid" in client.post(form, NEW).text


def test_changing_the_password_needs_the_old_one(client, operator):
    sign_in(operator.email, client=client)
    assert "is wrong" in client.post("/account/password/", NEW | {"password": "guess"}).text
    client.post("/account/password/", NEW | {"password": PASSWORD})
    assert is_in(client)
    assert sign_in(operator.email).status_code == 200


def test_codes_are_those_of_rfc_6238(monkeypatch):
    secret = "GEZDGNBVGY3TQOJQ" * 2  # the RFC's own key, whose code at 1111111109 s ends in 081804
    for now, step in [(1111111109, 37037036), (1111111139, 37037036), (1111111169, None)]:
        monkeypatch.setattr(time, "time", lambda now=now: now)
        assert factors.step_of(secret, "081 804") == factors.step_of(secret, "၀၈၁၈၀၄") == step


@pytest.fixture
def enrolled(client, operator):
    """The operator's app, and the recovery codes."""
    client.force_login(operator)
    app = pyotp.TOTP(re.search(r"secret=(\w+)", client.get("/account/two-factor/").text)[1])
    for wrong in ({"code": "x", "password": PASSWORD}, {"code": app.now(), "password": "guess"}):
        assert "is wrong" in client.post("/account/two-factor/", wrong).text
    page = client.post("/account/two-factor/", {"code": app.now(), "password": PASSWORD})
    return app, re.findall(r"(?:\w{4}-){3}\w{4}(?=\n)", page.text)


def with_code(email, code):
    client = Client()
    assert sign_in(email, client=client, next="/plays/").url == "/sign-in/code/"
    assert not is_in(client)
    answer = client.post("/sign-in/code/", {"code": code})
    assert is_in(client) == (answer.get("Location") == "/plays/")
    return answer.status_code


def test_each_code_lets_in_once(operator, enrolled):
    app, recovery = enrolled
    assert len(set(recovery)) == 10
    assert recovery[0].replace("-", "") not in str(RecoveryCode.objects.values())
    for code in (app.at(int(time.time()) + 30), recovery[0].upper()):
        assert [with_code(operator.email, code) for _ in range(2)] == [302, 200]
    assert Client().post("/sign-in/code/", {"code": recovery[1]}).url == "/sign-in/"


def test_guessing_codes_is_stopped_even_across_a_reset(
    client, operator, enrolled, run_tasks, mailoutbox
):
    assert [with_code(operator.email, "wrong") for _ in range(6)] == [200] * 5 + [429]
    link = reset_link(client, operator.email, run_tasks, mailoutbox)
    client.post(client.get(link).url, dict.fromkeys(NEW, PASSWORD))
    assert with_code(operator.email, enrolled[1][0]) == 429


def test_renewing_and_turning_off(client, operator, enrolled):
    client.post("/account/two-factor/codes/", {"password": PASSWORD})
    assert with_code(operator.email, enrolled[1][0]) == 200
    client.post("/account/two-factor/off/", {"password": "guess"})
    assert factors.has_second_factor(operator)
    client.post("/account/two-factor/off/", {"password": PASSWORD})
    assert sign_in(operator.email).url == "/"


def test_the_command_lets_in_an_account_that_lost_everything(operator, enrolled):
    call_command("user", "two-factor-off", operator.email, stdout=StringIO())
    assert sign_in(operator.email).url == "/"


def signed_in(user):
    (client := Client()).force_login(user)
    return client


@pytest.mark.parametrize("revoking", [False, True])
@pytest.mark.parametrize("way", ["link", "own page", "command"])
def test_a_new_password_names_the_tokens_and_offers_to_revoke_them(
    client, operator, run_tasks, mailoutbox, monkeypatch, way, revoking
):
    secret = issue_token(None, operator, "<b>Ledger</b>")
    if way == "command":
        monkeypatch.setenv("AIRTALLY_PASSWORD", NEW["new_password1"])
        options = ["--revoke-tokens"] * revoking
        call_command("user", "password", operator.email, *options, stdout=(output := StringIO()))
        said = output.getvalue()
    else:
        if way == "link":
            form = client.get(reset_link(client, operator.email, run_tasks, mailoutbox)).url
        else:
            client, form = signed_in(operator), "/account/password/"
        assert "&lt;b&gt;Ledger&lt;/b&gt;" in client.get(form).text
        data = NEW | {"password": PASSWORD} | ({"revoke_tokens": "on"} if revoking else {})
        said = client.post(form, data, follow=True).text

    assert ("tokens are revoked" if revoking else "still work") in said
    assert (use_token(secret) is None) == revoking
    assert AuditEntry.objects.filter(action="token.revoke").count() == revoking


def test_an_operator_who_mails_a_link_is_told_of_the_tokens(operator, make_user):
    secret = issue_token(None, member := make_user("member@example.org"), "Ledger")
    page = signed_in(operator).post(f"/accounts/{member.pk}/", {"action": "reset"}, follow=True)
    assert "will go on working" in page.text and "Revoke the tokens" in page.text
    call_command("user", "revoke-tokens", member.email, stdout=StringIO())
    assert use_token(secret) is None


def test_two_factor_going_on_or_off_ends_the_other_sessions_only(operator, make_user):
    bystander, here, secrets = signed_in(make_user("other@example.org")), signed_in(operator), set()
    for path in ("/account/two-factor/", "/account/two-factor/off/") * 2:
        elsewhere, copy = signed_in(operator), Client()
        copy.cookies["sessionid"] = here.cookies["sessionid"].value
        data = {"password": PASSWORD}
        if offer := re.search(r"secret=(\w+)", here.get(path).text):
            secrets.add(offer[1])
            data["code"] = pyotp.TOTP(offer[1]).now()
        here.post(path, data)
        assert list(map(is_in, (here, bystander, elsewhere, copy))) == [True, True, False, False]

    assert len(secrets) == 2
    entries = AuditEntry.objects.filter(action__endswith="_second_factor")
    assert [entry.details for entry in entries] == [{"sessions_ended": 1}] * 4


@pytest.mark.parametrize("action", ["second_factor", "disable"])
def test_an_operator_ends_an_accounts_sessions_for_good(operator, make_user, action):
    factors.add_second_factor(member := make_user("member@example.org"), "A" * 32, 0)
    theirs, own = signed_in(member), signed_in(operator)
    for step in (action, "enable"):
        own.post(f"/accounts/{member.pk}/", {"action": step})
    assert is_in(own) and not is_in(theirs)


def test_a_session_left_by_an_earlier_disabling_does_not_come_back(operator):
    old = signed_in(operator)
    User.objects.update(is_active=False)
    enable_account(None, User.objects.get())
    assert not is_in(old)


def test_no_link_is_mailed_to_an_account_that_was_disabled_meanwhile(operator, mailoutbox):
    disable_account(None, operator)
    mail_reset_link(operator.pk)
    assert not mailoutbox


@pytest.mark.parametrize("account", ["MQ", "eA", "%C3%A9", "OTk5" * 9])
def test_a_made_up_reset_link_is_not_valid(client, operator, account):
    for token in ("guessed", "set-password"):
        assert "not valid" in client.get(f"/reset/{account}/{token}/").text
