from tests.permissions.matrix import Posted, Route

OWNER = "operator station"
LOG = {"channel": "{channel}", "file": ("log.csv", "start,title\n2024-03-05 12:00:00,Tune\n")}
BOOKING = {"song": "{advert}", "first_day": "2024-04-01", "last_day": "2024-04-30", "spots": "1"}

ENTRIES = [
    Route("/compliance/", get="accounts"),
    Route("/compliance/card/", get="stations"),
    Route("/compliance/{station}/", get=OWNER),
    Route("/compliance/{station}/findings/", get=OWNER),
    Route("/compliance/{station}/breaches/", get=OWNER),
    Route("/compliance/{station}/pdf/", post=OWNER),
    Route("/compliance/{station}/logs/", both=OWNER),
    Route("/compliance/uploads/{pending}/", both=OWNER),
    Route("/compliance/logs/{log}/remove/", post=OWNER),
    Route("/compliance/mappings/{mapping}/remove/", post=OWNER),
    Route("/compliance/{station}/licences/new/", both="operator"),
    Route("/compliance/{station}/licences/{licence}/", both="operator"),
    Route("/compliance/{station}/quotas/new/", both="operator"),
    Route("/compliance/{station}/quotas/{quota}/", both="operator"),
    Route("/compliance/{station}/bookings/new/", both=OWNER),
    Route("/compliance/{other_station}/bookings/new/", both="operator other_station"),
    Route("/compliance/{station}/bookings/{booking}/", both=OWNER),
    Route("/compliance/{other_station}/bookings/{booking}/"),
    Route("/bookings/", get="accounts"),
    Route("/bookings/{booking}/", get="operator station label"),
    Route("/blocked-songs/", get="accounts"),
    Route("/blocked-songs/new/", get="accounts"),
    Route("/blocked-songs/new/{song}/", both="operator label"),
    Route("/blocked-songs/{blocked}/", both="operator label"),
    Posted("/compliance/{station}/logs/", "station", LOG, {"channel": "{other_channel}"}),
    Posted("/compliance/{station}/bookings/new/", "station", BOOKING, {"song": "{other_unaired}"}),
]
