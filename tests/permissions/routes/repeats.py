from tests.permissions.matrix import Posted, Route

ENTRIES = [
    Route("/repeats/", get="operator labels"),
    Route("/repeats/?show=claimed", get="operator labels"),
    Route("/repeats/{repeat}/", get="operator labels"),
    Route("/repeats/{repeat}/air.mp3", get="operator labels"),
    Route("/repeats/{named_repeat}/", get="operator"),
    Route("/repeats/{named_repeat}/air.mp3", get="operator"),
    Route("/repeats/{repeat}/name/", both="operator"),
    Route("/repeats/{repeat}/dismiss/", post="operator"),
    Route("/repeats/{repeat}/reopen/", post="operator"),
    Route("/repeats/{repeat}/claim/", both="labels"),
    Route("/repeats/claims/{repeat_claim}/decide/", post="operator"),
    Route("/repeats/claims/{repeat_claim}/withdraw/", post="label"),
    Posted(
        "/repeats/{other_repeat}/claim/",
        "label",
        {"label": "{label}", "title": "Ours", "reason": "We made it."},
        {"label": "{other_label}"},
    ),
]
