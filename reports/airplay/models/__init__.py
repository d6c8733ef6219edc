from reports.airplay.models.counted import CountedDay, CountedHour, CountedPlay, FirstPlay, Recount
from reports.airplay.models.gaps import Recheck, StoredGap
from reports.airplay.models.subscriptions import FirstPlayNotice, Subscription

__all__ = [
    "CountedDay",
    "CountedHour",
    "CountedPlay",
    "FirstPlay",
    "FirstPlayNotice",
    "Recheck",
    "Recount",
    "StoredGap",
    "Subscription",
]
