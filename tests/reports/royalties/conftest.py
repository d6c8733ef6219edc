import pytest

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
