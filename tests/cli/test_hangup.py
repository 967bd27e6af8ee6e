import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs a POSIX terminal")

# The terminal closes at a known moment: when the draft has been written.
PROGRAM = """
import os, signal, sys
import xarray as xr
from xrain.cli import main

def write(self, path, **options):
    open(path, "w").close()
    os.kill(os.getpid(), signal.SIGHUP)

signal.signal(signal.SIGHUP, getattr(signal, sys.argv[1]))
xr.Dataset.to_netcdf = write
sys.exit(main(["simulate", "modena", "--years", "1", "-o", sys.argv[2]]))
"""


@pytest.mark.parametrize(
    ("hangup", "code", "left"), [("SIG_DFL", 130, []), ("SIG_IGN", 0, ["rain.nc"])]
)
def test_a_closed_terminal_leaves_no_draft(tmp_path, hangup, code, left):
    window, terminal = os.openpty()
    os.close(window)
    command = [sys.executable, "-c", PROGRAM, hangup, tmp_path / "rain.nc"]
    done = subprocess.run(command, stderr=terminal, check=False)
    os.close(terminal)
    assert (done.returncode, [path.name for path in tmp_path.iterdir()]) == (code, left)
