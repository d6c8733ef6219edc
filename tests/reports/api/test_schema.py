"""Schemathesis calls every operation in process, with valid and invalid input."""

import re

import pytest
import schemathesis
from django.contrib.staticfiles import finders
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis.specs.openapi.checks import positive_data_acceptance

from catalog.models import Delivery
from portal.accounts.tokens import issue_token
from portal.configuration.environment import whole_number
from reports.api import conf
from tests.reports.api.calling import close_march

pytestmark = pytest.mark.slow

EXAMPLES = whole_number("FUZZ_EXAMPLES", 4)  # of each operation, in each mode


def test_the_schema_is_valid_and_its_page_needs_no_other_host(client, db):
    validate_schema(client.get("/api/v1/schema/").json())
    assert not GENERATOR_STATS  # nothing had to be guessed

    assets = re.findall(r'(?:src|<link[^>]+href)="([^"]+)"', client.get("/api/v1/docs/").text)
    assert len(assets) == 6
    assert all(finders.find(asset.removeprefix("/static/")) for asset in assets)


@pytest.fixture
def application(monkeypatch):
    monkeypatch.setattr(conf, "REQUESTS_A_MINUTE", 10**6)
    monkeypatch.setattr(conf, "IDENTIFICATIONS_A_MINUTE", 10**6)
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)  # it would end the test's transaction
    yield get_wsgi_application()
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.fixture
def stored_ids(scene, operator):
    """An id for each collection, as random ones would find little but 404s."""
    period = close_march(scene)
    start = scene.ours.plays.first().start
    return {
        "songs": scene.ours.pk,
        "albums": scene.album.pk,
        "artists": scene.band.pk,
        "labels": scene.sine.pk,
        "conflicts": scene.theirs.conflicts.create(first_song=scene.ours, isrc=scene.ours.isrc).pk,
        "masters": scene.ours.masters.create(sha256="0" * 64, duration_s=200).pk,
        "uploads": Delivery.objects.create(label=scene.sine, created_by=operator).pk,
        "stations": scene.yangon.station_id,
        "channels": scene.yangon.pk,
        "recordings": scene.yangon.jobs.create(kind="recording", start=start, end=start).pk,
        "plays": scene.ours.plays.first().pk,
        "airings": scene.ours.plays.first().pk,
        "statements": period.statements.first().pk,
        "fee-statements": period.fee_statements.get().pk,
    }


def test_the_api_agrees_with_its_schema(application, operator, scene, stored_ids):
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", application)
    headers = {"Authorization": f"Bearer {issue_token(None, operator, 'Test')}"}
    answered = set()

    def check(case):
        with transaction.atomic():
            # A schema cannot say which ids, ISRCs or cursors exist, so valid input may get a 400.
            response = case.call_and_validate(
                headers=headers, excluded_checks=[positive_data_acceptance]
            )
            transaction.set_rollback(True)
        if response.status_code < 300:
            answered.add(case.operation.label)

    def fuzz(operation, mode, fixed):
        @settings(
            max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
        )
        @given(strategies.data())
        def run(data):
            check(data.draw(operation.as_strategy(generation_mode=mode, **fixed)))

        run()

    operations = [result.ok() for result in schema.get_all_operations()]
    for operation in operations:
        fixed = {}
        if "{id}" in operation.path:
            fixed["path_parameters"] = {"id": stored_ids[operation.path.split("/")[3]]}
        fuzz(operation, schemathesis.GenerationMode.POSITIVE, fixed)
        if operation.query or operation.body:
            fuzz(operation, schemathesis.GenerationMode.NEGATIVE, fixed)

    reads = {operation.label for operation in operations if operation.method.upper() == "GET"}
    assert {label.split("/")[-2] for label in reads - answered} == {"audio", "pdf"}
