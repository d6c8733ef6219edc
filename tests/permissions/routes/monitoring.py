from tests.permissions.matrix import Route

OWNER, INVOLVED = "operator station", "operator label artist station"

ENTRIES = [
    Route("/stations/", get="accounts"),
    Route("/stations/add/", both="operator"),
    Route("/stations/{station}/", get=OWNER),
    Route("/stations/{station}/edit/", both="operator"),
    Route("/stations/{station}/delete/", both="operator"),
    Route("/channels/", get="accounts"),
    Route("/channels/add/", both="operator"),
    Route("/channels/test/", post="operator"),
    Route("/channels/{channel}/", get=OWNER),
    Route("/channels/{channel}/edit/", both="operator"),
    Route("/channels/{channel}/delete/", both="operator"),
    Route("/channels/{channel}/test/", post="operator"),
    Route("/channels/{channel}/pause/", post="operator"),
    Route("/channels/{channel}/passed-over/", post="operator"),
    Route("/recordings/", get="accounts"),
    Route("/recordings/?channel={channel}", get="accounts"),
    Route("/recordings/upload/", both="operator"),
    Route("/plays/", get="accounts"),
    Route("/plays/?song={song}&channel={channel}", get="accounts"),
    Route("/plays/{play}/", get=INVOLVED),
    Route("/plays/{play}/verdict/", post="operator"),
    Route("/plays/{play}/background/", post="operator"),
    Route("/plays/{play}/proof/", get=INVOLVED),
    Route("/plays/{play}/air.mp3", get=INVOLVED),
    Route("/plays/{play}/picture.png", get=INVOLVED),
    Route("/plays/{play}/opinions/", both=INVOLVED),
    Route("/compare/", both="accounts"),
]
