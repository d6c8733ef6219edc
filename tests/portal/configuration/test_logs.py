import json
import logging
import sys

import pytest

from portal.configuration import logs


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (
            "at http://ear:hunter2@radio.test/a?key=hunter2 now",
            "at http://ear:***@radio.test/a?key=*** now",
        ),
        ("postgres://airtally:hunter2@db/airtally", "postgres://airtally:***@db/airtally"),
        ("Server Error: /reset/MQ/d1x-9f0a/", "Server Error: /reset/MQ/***/"),
        (f"Bearer airtally_{'0a' * 24}", "Bearer airtally_***"),
        ("whsec_ab+c/d= refused", "whsec_*** refused"),
        ("535 bad login 'the mail password'", "535 bad login '***'"),
        ("no table airtally_restore in /reset/", "no table airtally_restore in /reset/"),
    ],
)
def test_secrets_are_masked(monkeypatch, text, shown):
    monkeypatch.setenv("AIRTALLY_EMAIL_PASSWORD", "the mail password")
    assert logs.scrub(text) == shown


def test_a_traceback_stays_one_masked_line():
    try:
        raise ValueError("https://ear:" + "hunter" + "2@radio.test/")
    except ValueError:
        record = logging.makeLogRecord({"msg": "two\nlines", "exc_info": sys.exc_info()})
    line = logs.JsonFormatter("web").format(record)
    assert "\n" not in line and json.loads(line)["message"] == "two\nlines"
    assert json.loads(line)["exception"].endswith("ValueError: https://ear:***@radio.test/")
