import pytest


@pytest.fixture
def scan_of_a_build(tmp_path):
    """Writes a truth and a play list, with empty broadcasts. Returns a scorer's two arguments."""

    def write(recordings, truth, plays):
        (tmp_path / "air").mkdir()
        for name in recordings:
            (tmp_path / "air" / f"{name}.mp3").touch()
        (tmp_path / "truth.csv").write_text("\n".join(truth))
        (tmp_path / "plays.csv").write_text("\n".join(plays))
        return tmp_path, tmp_path / "plays.csv"

    return write
