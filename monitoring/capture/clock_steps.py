"""What a step of a capture machine's clock leaves on record: an alert, and perhaps a gap."""

from datetime import datetime, timedelta

from django.utils.translation import gettext as _

from monitoring.air.coverage import erase_spans
from monitoring.capture import conf
from monitoring.capture.spool import ClockStep
from monitoring.health.alerts import announce_clock_trouble
from monitoring.models import DoubledTime
from portal.ui.formats import airtime

SAME_STRETCH = timedelta(seconds=1)


def report_step(step: ClockStep) -> None:
    if step.step_s > 0:
        event = _("The clock of %(host)s was set forward by %(time)s.")
    else:
        event = _("The clock of %(host)s was set back by %(time)s.")
    if not step.moved_s:
        effect = _("All air is kept. Its times are eased back to the clock, by 86 s a day.")
    elif step.moved_s > 0:
        effect = _("All air is kept. The time that the clock skipped shows as a gap.")
    else:
        effect = _(
            "Air stored before that is dated too late. Where it takes the time of new air, "
            "the new air is lost, and that time shows as a gap."
        )
    values = {"host": conf.host_name(), "time": airtime(round(abs(step.step_s)))}
    announce_clock_trouble(f"{event % values} {effect}")


def report_air_from_the_future() -> None:
    text = _(
        "%(host)s has met stored air that is dated later than its own clock. Its new air for "
        "that time is lost, and shows as a gap. Keep the clock of every capture machine on NTP."
    )
    announce_clock_trouble(text % {"host": conf.host_name()}, is_news=False)


def record_doubled_time(channel_id: int, start: datetime, end: datetime) -> None:
    """Call with the channel locked, for air that was dropped because its time was taken."""
    doubled = DoubledTime.objects.filter(channel=channel_id)
    if stretch := doubled.filter(start__lte=start, end__gte=start - SAME_STRETCH).first():
        stretch.end = max(stretch.end, end)
        stretch.save(update_fields=["end"])
    else:
        DoubledTime.objects.create(channel_id=channel_id, start=start, end=end)
    erase_spans(channel_id, round(start.timestamp()), round(end.timestamp()))
