from datetime import UTC, date, datetime
from decimal import Decimal

from catalog.models import Holder, Share
from reports.royalties.closing import close_period
from reports.royalties.models import Tariff


def problems(response, status=400):
    """Each field at fault, with its message."""
    assert response.status_code == status, response.content
    return {problem["field"]: problem["message"] for problem in response.json()["errors"]}


def close_march(scene):
    """Four plays at 2.50 with a fee of 10%: 9.00 to share, 60% to the label, 40% to the band."""
    for holder, percent in [
        (Holder.objects.create(name="Sine", label=scene.sine), 60),
        (Holder.objects.create(name="Band", artist=scene.band), 40),
    ]:
        Share.objects.create(song=scene.ours, right="recording", holder=holder, percent=percent)
    terms = {"valid_from": date(2024, 1, 1), "currency": "USD", "fee_percent": 10}
    Tariff.objects.create(station=scene.yangon.station, amount=Decimal("2.5"), **terms)
    for hour in range(4):
        scene.play(scene.ours, scene.yangon, datetime(2024, 3, 5, hour, tzinfo=UTC))
    return close_period(None, date(2024, 3, 1)).period
