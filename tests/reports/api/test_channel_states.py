"""Programs depend on these codes, so they never change."""

from datetime import UTC, datetime

import pytest

from monitoring.health import channels as health
from monitoring.models import Channel
from reports.api.resources.channels import STATES

LATER = datetime(2999, 1, 1, tzinfo=UTC)
LEASED = {"source": "http://radio.test/", "lease_expires_at": LATER}
CASES = [
    ("recordings_only", {}),
    ("moved", {"moved_at": datetime(2026, 1, 1, tzinfo=UTC)}),
    ("paused", LEASED | {"paused": True}),
    ("not_listening", LEASED | {"lease_expires_at": None, "state": "listening"}),
    ("not_listening", LEASED | {"state": "idle"}),
    ("connecting", LEASED | {"state": "connecting"}),
    ("reconnecting", LEASED | {"state": "retrying"}),
    ("listening", LEASED | {"state": "listening"}),
    ("silent", LEASED | {"state": "listening", "level_db": -90, "matched_until": LATER}),
]


@pytest.mark.parametrize(("code", "fields"), CASES)
def test_a_channels_state_is_a_fixed_code_whatever_its_label(api, scene, monkeypatch, code, fields):
    monkeypatch.setattr(health, "_", lambda label: "Reworded")
    monkeypatch.setattr(Channel, "get_state_display", lambda channel: "Reworded")
    Channel.objects.update(**fields)
    assert api(scene.station).read(f"channels/{scene.yangon.pk}/").json()["state"] == code


def test_the_cases_cover_the_schemas_codes_and_every_state_of_capture():
    assert {code for code, _ in CASES} == set(STATES)
    assert {fields["state"] for _, fields in CASES if "state" in fields} == set(Channel.State)
