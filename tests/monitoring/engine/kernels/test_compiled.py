"""Machine code is kept between runs, and never outlives the source that it was made from."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import monitoring.engine
from monitoring.engine.kernels.compiled import source_digest

pytestmark = pytest.mark.slow

KERNEL = """
from monitoring.engine.kernels.compiled import kernel
from monitoring.engine.verify.added import TENS

from .constants import ONES

@kernel
def number():
    return 10 * TENS + ONES
"""
PROGRAM = """
import sys
from monitoring.method.loop import number

print(number(), "loaded" if number.stats.cache_hits else "compiled")
print("numba.np.linalg" in sys.modules)
"""


@pytest.fixture
def project(tmp_path):
    """A copy of the engine, and beside it a package whose kernel uses a constant of each."""
    folder = tmp_path / "monitoring"
    engine = Path(monitoring.engine.__file__).parent
    shutil.copytree(engine, folder / "engine", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "method").mkdir()
    (folder / "__init__.py").touch()
    (folder / "engine/verify/added.py").write_text("TENS = 1")
    (folder / "method/constants.py").write_text("ONES = 2")
    (folder / "method/loop.py").write_text(KERNEL)
    return folder


def run(project):
    """The kernel's result, where its code came from, and whether numba's compiler was imported."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(project.parent / "cache")}
    command = [sys.executable, "-B", "-c", PROGRAM]
    output = subprocess.check_output(command, cwd=project.parent, env=environment, text=True)
    return output.split()


def test_a_kernel_is_loaded_without_the_compiler_until_one_of_its_sources_changes(project):
    assert run(project) == ["12", "compiled", "True"]
    assert run(project) == ["12", "loaded", "False"]
    (project / "engine/verify/added.py").write_text("TENS = 3")
    assert run(project) == ["32", "compiled", "True"]
    (project / "method/constants.py").write_text("ONES = 4")
    assert run(project) == ["34", "compiled", "True"]


def test_no_stale_code_runs_when_the_cache_cannot_be_written(project):
    (project.parent / "cache").write_text("a file, where the folder should be")
    assert run(project) == ["12", "compiled", "True"]
    (project / "engine/verify/added.py").write_text("TENS = 3")
    assert run(project) == ["32", "compiled", "True"]


def test_the_digest_covers_the_contents_and_the_path_of_every_file(project):
    engine, digest = project / "engine", source_digest.__wrapped__
    paths = list(engine.rglob("*.py"))
    digests = {digest(engine)}
    for path in paths:
        path.write_text(path.read_text() + "\n")
        digests.add(digest(engine))
        path.rename(path.with_stem(f"{path.stem}_"))
        digests.add(digest(engine))
    assert len(digests) == 1 + 2 * len(paths) > 80
