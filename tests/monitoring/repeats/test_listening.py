import numpy as np
import pytest

from demo.music import compose
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.index.folder import sync_index
from monitoring.engine.units import RATE
from monitoring.repeats.clustering.listening import as_reference, find_echoes, splice
from monitoring.repeats.clustering.spans import Span


def test_an_echo_does_not_cross_air_that_was_blanked_out(tmp_path):
    blocks = list(fingerprint_blocks([compose(31, 40, RATE).astype(np.float32)]))
    whole = Span(1, 0, 40)
    earlier = as_reference(splice(blocks, whole, [Span(1, 0, 1.5), Span(1, 25, 40)]))
    index = sync_index(tmp_path, ["earlier"], lambda key: earlier)
    echoes = find_echoes(index, splice(blocks, whole, [whole]), 2, lambda key: whole)
    longest = max(echoes, key=lambda echo: echo.there.duration_s)
    assert longest.there == pytest.approx((1, 25, 40), abs=2)
