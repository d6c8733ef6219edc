from tests.permissions.matrix import Route

ENTRIES = [
    Route("/on-air/", get="accounts"),
    Route("/chart/?week={month}-05", get="accounts"),
    Route("/chart/?week={month}-05&export=csv", get="accounts"),
    Route("/first-plays/", get="accounts"),
    Route("/first-plays/?export=csv", get="accounts"),
    Route("/reach/{song}/", get="operator label artist"),
    Route("/reach/{unaired}/?export=csv", get="operator label"),
    Route("/catalogue-health/", get="operator labels"),
    Route("/catalogue-health/?gap=no_isrc&export=csv", get="operator labels"),
    Route("/catalogue-health/card/", get="operator labels"),
    Route("/emails/", both="accounts"),
]
