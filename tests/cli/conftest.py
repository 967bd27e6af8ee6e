import shlex

import pytest

from xrain.cli import main


@pytest.fixture
def xrain_cli(grid, tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds `in.nc`, and returns its code and its text."""
    monkeypatch.chdir(tmp_path)
    grid.to_netcdf("in.nc")

    def call(line):
        code = main(shlex.split(line))
        lines = "".join(capsys.readouterr()).splitlines()
        return code, "\n".join(line for line in lines if not line.startswith("Compiling"))

    return call
