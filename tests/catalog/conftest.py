import pytest

from catalog.names import labels_named


@pytest.fixture
def sine(make_user):
    """The account of the label Sine."""
    return make_user("sine@example.org", of=labels_named(["Sine"])["Sine"])


@pytest.fixture
def square(make_user):
    """The account of a rival label."""
    return make_user("square@example.org", of=labels_named(["Square"])["Square"])
