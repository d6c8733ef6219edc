from portal.ui.listing import Column


def charge_columns(prefix: str = "") -> list[Column]:
    """What the tables of both kinds of statement say of a charge, which is at `prefix` in a row."""
    attributes = {
        "month": "month",
        "isrc": "stated_song.isrc",
        "title": "stated_song",
        "artist": "stated_song.artist_name",
        "station": "fee_statement.station_name",
        "right": "right",
        "adjustment": "reason",
        "corrects": "corrects.period",
        "plays": "plays",
        "seconds": "seconds",
        "basis": "basis",
        "rate": "rate",
        "background_plays": "background_plays",
        "background_seconds": "background_seconds",
        "background_percent": "background_percent",
    }
    return [Column(name, "", prefix + attribute) for name, attribute in attributes.items()]
