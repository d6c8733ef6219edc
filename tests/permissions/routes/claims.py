from tests.permissions.matrix import Route

ENTRIES = [
    Route("/claims/", get="accounts"),
    Route("/claims/{objection}/", both="operator artist"),
    Route("/claims/{dispute}/", both="operator station"),
    Route("/claims/{objection}/withdraw/", post="artist"),
    Route("/claims/{objection}/reopen/", post="operator"),
    Route("/claims/{missed}/", both="operator label"),
    Route("/claims/{missed}/air.mp3", get="operator"),
    Route("/claims/missed/", get="accounts"),
    Route("/claims/missed/{song}/", both="operator label artist"),
    Route("/claims/plays/{play}/", get="operator label artist station"),
    Route("/claims/plays/{play}/new/", both="label artist station"),
    Route("/review/", get="operator"),
    Route("/review/{play}/", both="operator"),
]
