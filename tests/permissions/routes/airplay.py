from tests.permissions.matrix import Posted, Route

INVOLVED = "operator label artist station"
USE = {"station": "{station}", "period": "{month}", "category": "A", "tuning_hours": "1"}
ORDER = "/documents/airplay/"

ENTRIES = [
    Route("/", get="accounts"),
    Route("/airplay/", get="accounts"),
    Route("/airplay/?song={song}", get=INVOLVED),
    Route("/airplay/?song={unaired}", get="operator label"),
    Route("/airplay/?album={album}", get="operator label artist"),
    Route("/airplay/?label={label}", get="operator label"),
    Route("/airplay/?station={station}", get=INVOLVED),
    Route("/airplay/songs/{song}/", get="operator label artist"),
    Route("/documents/", get="accounts"),
    Route("/documents/{artist_document}/", both="operator artist"),
    Route("/documents/{artist_document}.pdf", get="operator artist"),
    Route("/documents/{label_document}.pdf", get="operator label"),
    Route("/documents/{fee_document}.pdf", get="operator station"),
    Route("/documents/{report}.pdf", get="operator label"),
    Route("/documents/{payout_list}.pdf", get="operator"),
    Route(ORDER, post="accounts"),
    Route("/documents/soundexchange/", both="operator stations"),
    Route("/documents/letterhead/", both="operator"),
    Route("/documents/letterhead/logo.png", get="operator", status=404),
    *(
        Posted(ORDER, "label", {name: f"{{{name}}}"}, {name: f"{{other_{name}}}"})
        for name in ("song", "album", "artist", "label", "station")
    ),
    Posted(
        "/documents/soundexchange/", "station", USE | {"anyway": ""}, {"station": "{other_station}"}
    ),
]
