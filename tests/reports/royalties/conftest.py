from types import SimpleNamespace

import pytest
from django.test import Client

from catalog.models import Artist, Credit, Holder
from tests.reports.royalties.books import A, B, Books


@pytest.fixture
def books(db, tmp_path):
    """Songs A and B, and stations North and South on UTC."""
    return Books(tmp_path)


@pytest.fixture
def january(books):
    """North pays 1.00 a play with a fee of 10%. A is wholly owned, and a quarter of B is not."""
    books.load("tariffs", "North,play,1.00,USD,2026-01-01,30,10")
    books.load("shares", f"{A},Label,50", f"{A},Singer,50", f"{B},Label,75")
    plays = [f"North,{A},2026-01-{day}T12:00,200" for day in (10, 20)]
    books.load("plays", *plays, *(f"North,{B},2026-01-{day}T13:00,180" for day in (10, 11, 20, 21)))
    return books


@pytest.fixture
def as_(january, make_user, operator):
    """A signed-in client for each role."""
    artist = Artist.objects.create(name="Singer")
    Credit.objects.create(song=january.a, artist=artist)
    Holder.objects.filter(name="Singer").update(artist=artist)
    users = {
        "operator": operator,
        "singer": make_user("artist@example.org", of=artist),
        "north": make_user("north@example.org", of=january.north),
        "south": make_user("south@example.org", of=january.south),
    }
    clients = {role: Client() for role in users}
    for role, user in users.items():
        clients[role].force_login(user)
    return SimpleNamespace(**clients)
