"""Each file in examples/, run as its own text says."""

import importlib.util
import re
import shutil
from pathlib import Path

import pytest

from fixvenue import CASES
from tests.support import dictionary

pytestmark = pytest.mark.once
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def _copied(terminal):
    shutil.copytree(EXAMPLES, terminal.folder, dirs_exist_ok=True)


@pytest.mark.skipif(importlib.util.find_spec("quickfix") is None, reason="quickfix-ssl is not installed")
def test_the_quickfix_client_buys_from_the_built_in_market(terminal):
    terminal.serve()
    path = terminal.folder / "quickfix_client.cfg"
    as_shipped = path.read_text().replace("Port=9878", f"Port={terminal.fix_port}")
    validating = f"UseDataDictionary=Y\nDataDictionary={dictionary.FOLDER / 'FIX42.xml'}"
    on_42 = as_shipped.replace("=FIX.4.4", "=FIX.4.2").replace("=QUICKFIX", "=OLDER")
    for settings in (as_shipped, on_42.replace("UseDataDictionary=N", validating)):
        path.write_text(settings)
        output = terminal.run("python quickfix_client.py")
        assert sum(map(int, re.findall(r"Bought (\d+) at", output))) == 100
        assert output.endswith("Filled\n")


@pytest.mark.slow
def test_the_market_maker_makes_money(terminal):
    assert re.search(r"of 0\.0\d+\nMade \d+\.\d\d dollars", terminal.run("python market_maker.py"))


def test_the_users_tests_pass(terminal):
    assert "3 passed" in terminal.run("python -m pytest -q test_my_strategy.py")


def test_the_router_sweeps_and_its_flawed_twins_are_caught(terminal):
    assert len((EXAMPLES / "router.py").read_text().splitlines()) < 100
    assert terminal.run("python router.py").endswith("Bought 300 of 300 at 10.03\nBought 0 of 400 at 10.03\n")
    assert "5 passed" in terminal.run("python -m pytest -q test_router.py")


def test_the_users_test_passes_on_every_ready_case(terminal):
    assert f"{len(CASES)} passed" in terminal.run("python -m pytest -q test_every_case.py")


@pytest.mark.skipif(shutil.which("node") is None, reason="Node is not installed")
def test_the_node_tests_pass_and_notice_a_client_that_ignores_busts(terminal):
    (terminal.folder / "wrong").mkdir()
    for path in (EXAMPLES / "node").iterdir():
        text = path.read_text().replace("this.#fills.delete(report.ExecRefID);", "")
        (terminal.folder / "wrong" / path.name).write_text(text)
    both = "node --test node/client.test.mjs && ! node --test wrong/client.test.mjs"
    sound, _, wrong = terminal.run(f"fixvenue run -- sh -c '{both}'").partition("fail 0")
    assert "bust_after_cancel" in sound and "positions.XYZ" in wrong
