import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from monitoring.channels.editing import add_channel
from monitoring.models import Channel
from portal.accounts import factors
from portal.encryption.cipher import WrongKeyError
from portal.home.secret_key import check_key
from portal.models import SecondFactor
from reports.webhooks.models import Webhook
from tests.offline import keep_offline

SOURCE = "https://listener:hunter2@radio.test/live?token=hunter3"
HOOK = "https://hooks.test/in?key=hunter4"
PHONE_KEY = "JBSWY3DPEHPK3PXP"
SECRETS = [SOURCE, HOOK, "whsec_hunter5", PHONE_KEY]


@pytest.fixture
def stored(operator, monkeypatch):
    keep_offline(monkeypatch)
    add_channel(None, "North FM", SOURCE)
    operator.webhooks.create(url=HOOK, secret="whsec_hunter5")
    factors.add_second_factor(operator, PHONE_KEY, 0)


def read_back():
    webhook = Webhook.objects.get()
    source = Channel.objects.values_list("source", flat=True).get()
    return [source, webhook.url, webhook.secret, SecondFactor.objects.get().secret]


def whole_database():
    with connection.cursor() as cursor:
        tables = connection.introspection.table_names()
        return str([(cursor.execute(f'SELECT * FROM "{t}"'), cursor.fetchall())[1] for t in tables])


def test_no_table_holds_a_secret_as_it_is(stored):
    assert read_back() == SECRETS
    Webhook.objects.update(secret="whsec_hunter6")
    text = whole_database()
    assert "https://listener:***@radio.test/live?token=***" in text
    assert "hunter" not in text and PHONE_KEY not in text
    assert add_channel(None, "North FM", SOURCE) == Channel.objects.get()


def test_a_new_key_needs_the_old_one_once(stored, settings, monkeypatch):
    old_key, settings.SECRET_KEY = settings.SECRET_KEY, "a new key"
    with pytest.raises(WrongKeyError):
        check_key()
    with pytest.raises(CommandError, match="nothing was changed"):
        call_command("rekey")

    monkeypatch.setenv("AIRTALLY_OLD_SECRET_KEY", old_key)
    call_command("rekey", "--forget")
    assert read_back() == SECRETS
    settings.SECRET_KEY = old_key
    with pytest.raises(WrongKeyError):
        check_key()


def test_a_lost_key_costs_the_secrets_and_nothing_else(stored, settings, capsys):
    settings.SECRET_KEY = "a new key"
    call_command("rekey", "--forget")

    check_key()
    channel, webhook = Channel.objects.get(), Webhook.objects.get()
    assert (channel.source, channel.paused) == (
        "https://listener:***@radio.test/live?token=***",
        True,
    )
    assert (webhook.url, webhook.paused) == ("https://hooks.test/in?key=***", True)
    assert len(webhook.secret) == 50 and not SecondFactor.objects.exists()
    assert "North FM is paused" in capsys.readouterr().out


def test_a_wrong_key_stops_a_command_until_it_is_rekeyed(airtally):
    script = "User.objects.create_user('a@example.org').webhooks.create(secret='whsec_x')"
    airtally("shell", "-c", script)
    airtally.env["AIRTALLY_SECRET_KEY"] = "another key"
    refused = airtally("channel", "list", check=False)
    assert refused.returncode == 1 and refused.stderr.count("\n") == 1
    assert refused.stderr.startswith("airtally: the secret key is not the one")
    assert airtally("rekey").stdout == "Secrets encrypted anew: 1.\n"
