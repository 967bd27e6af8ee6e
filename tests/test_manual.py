"""The code in the manual, the docstrings and the examples runs, and the manual lists everything."""

import doctest
import os
import re
import shlex
import subprocess
import sys

import matplotlib
import numpy as np
import pytest

import xrain
from docs.hooks.reference import with_public_names
from tests.helpers import ROOT, shared
from tests.products import PRODUCTS, write_products
from tests.results import CATALOGUE
from xrain.cli.commands import commands
from xrain.core.interface.registry import ANALYSES

matplotlib.use("agg")
PAGES = {
    page.stem: page.read_text("utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
EXAMPLES = sorted(path.name for path in ROOT.glob("examples/*.py") if path.stem != "common")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def run_page(page):
    names = {"__name__": "manual"}
    exec("\n".join(blocks(page, "python")), names)
    return names


def run_example(name, *arguments):
    command = [sys.executable, ROOT / "examples" / name, *arguments]
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page not in ("products", "recipes")],
)
def test_the_code_of_a_page_runs(page):
    assert run_page(page)["xrain"] is xrain


def test_the_recipes_give_what_they_say():
    """In a process of its own, since xclim changes the options of xarray."""
    checks = """
import numpy as np
np.testing.assert_allclose(rx5day, fit["maximum"], atol=0.01)
assert 10 < rarity.max() < 1000
"""
    code = "\n".join([*blocks("recipes", "python"), checks])
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_each_product_gives_its_rain():
    write_products()
    names = run_page("products")
    for product in PRODUCTS:
        np.testing.assert_allclose(names[product].rain.rain_equation().intensity, 2.4)


def test_the_commands_shown_take_their_flags():
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    shown = [shlex.split(line)[1:] for line in lines if line.startswith("xrain ")]
    assert shown
    for name, *arguments in shown:
        commands.commands[name].make_context(name, arguments)


@pytest.mark.parametrize(
    "name", [name for name in xrain.__all__ if ">>>" in getattr(xrain, name).__doc__]
)
def test_the_examples_of_a_docstring(name):
    test = doctest.DocTestParser().get_doctest(
        getattr(xrain, name).__doc__, {"xrain": xrain, "np": np}, name, None, 0
    )
    assert doctest.DocTestRunner().run(test).failed == 0


def test_the_manual_lists_every_name_command_and_figure():
    listed = re.findall(r"::: xrain\.(\w+)", with_public_names(PAGES["reference"]))
    assert set(listed) == set(xrain.__all__) - {"__version__"}
    assert all(f"`{name}" in PAGES["questions"] for name, known in ANALYSES.items() if known.trials)
    assert all(f"`{name}`" in PAGES["cli"] for name in commands.commands)
    for result, kinds in CATALOGUE.items():
        row = next(
            line
            for line in PAGES["figures"].splitlines()
            if line.startswith("|") and f"`{result}`" in line.split("|")[1]
        )
        assert all(f"`{kind}`" in row for kind in kinds if kind != "map")


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_on_the_sample(name, tmp_path):
    assert run_example(name)
    assert any(tmp_path.iterdir())


def test_the_examples_repeat_the_papers_on_real_stations():
    us = run_example("survey.py", shared("data/us_stations.nc"))
    assert "358 of 402 records pass" in us
    assert re.search(r"gg +gamma1 median +0\.99 .*gamma2 median +0\.62 ", us, re.DOTALL)
    assert "south" in run_example("survey.py", shared("data/world_stations.nc"))
    assert re.search(
        "0.479207.*0.352660.*0.53394",
        run_example("records.py", shared("data/german_stations.nc")),
        re.DOTALL,
    )
