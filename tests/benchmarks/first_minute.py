"""What a newcomer waits for, beside earlier releases. Needs the repository's history."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.experiments.measure import header, in_turns, judge, row, timed
from tests.helpers import CORE

RELEASES = {"5531a2d": (0.4, 0.6), "fe33226": (1, 1)}  # The most for the calls, and for the demo.
ROOT = Path(__file__).parents[2]
FIRST_CALLS = f"""
import xrain
data = xrain.sample()
for method in {tuple(CORE)}:
    getattr(data.rain, method)()
"""


def python(source, scratch, *words, check=True, **environment):
    # With bytecode, as in any installation.
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(scratch / "bytecode")}
    environment = os.environ | bytecode | {"PYTHONPATH": str(source)} | environment
    command = [sys.executable, *words]
    return subprocess.run(command, cwd=scratch, env=environment, check=check, capture_output=True)


def with_empty_cache(source, scratch):
    """The seconds of a whole process with the first calls, and of the demo."""

    def fresh(*words):
        folder = Path(tempfile.mkdtemp(dir=scratch))
        return python(
            source, scratch, *(w.format(folder) for w in words), NUMBA_CACHE_DIR=str(folder)
        )

    calls = timed(partial(fresh, "-c", FIRST_CALLS))[0]
    return calls, timed(partial(fresh, "-m", "xrain", "demo", "-o", "{}/demo"))[0]


def compiling(scratch):
    with_empty_cache(ROOT, scratch)  # So that the first to be timed need not write the bytecode.
    now = with_empty_cache(ROOT, scratch)
    header("With an empty cache", "Process", "Time", "Release", "Its time", "Ratio")
    for release, targets in RELEASES.items():
        (old := scratch / release).mkdir()
        files = subprocess.check_output(["git", "archive", release, "xrain"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=files, cwd=old, check=True)
        names, before = (
            ("The sample and four analyses", "`xrain demo`"),
            with_empty_cache(old, scratch),
        )
        for name, most, a, b in zip(names, targets, now, before, strict=True):
            row(name, f"{a:.1f} s", release, f"{b:.1f} s", judge(name, a / b, high=most))


def answering(scratch):
    flags = ["--help", "trend --no-such-flag"]
    start = partial(python, ROOT, scratch, check=False)
    calls = (partial(start, "-m", "xrain", *words.split()) for words in flags)
    floor, *times = in_turns(partial(start, "-c", "import xarray"), *calls)
    header(f"`import xarray` takes {floor:.2f} s", "Command", "Time", "Ratio (≤ 1.3×)")
    for words, time in zip(flags, times, strict=True):
        row(f"`xrain {words}`", f"{time:.2f} s", judge(words, time / floor, high=1.3))


def main():
    with tempfile.TemporaryDirectory() as scratch:
        compiling(Path(scratch))
        answering(Path(scratch))
