from reports.airplay.models.counted import CountedPlay, FirstPlay, Recount
from reports.airplay.models.subscriptions import FirstPlayNotice, Subscription

__all__ = ["CountedPlay", "FirstPlay", "FirstPlayNotice", "Recount", "Subscription"]
