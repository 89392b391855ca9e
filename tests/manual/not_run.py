"""The few commands and blocks that a test cannot run, each with the reason, and the check that is made in its place."""

import json
import os
import re
import shlex
import sys
import tomllib
from unittest import mock

import pytest
import typer
import yaml

from fixvenue.child import BOOKS_KEYS
from fixvenue.commands.app import app
from tests.manual.pages import ROOT


def the_target_exists(words):
    assert re.search(rf"(?m)^{words[1]}:", (ROOT / "Makefile").read_text()), "The Makefile has no such target"
    for arguments in (shlex.split(word.removeprefix("ARGS=")) for word in words[2:]):
        if words[1] == "bench":
            from benchmarks.__main__ import _arguments

            with mock.patch.object(sys, "argv", ["benchmarks", *arguments]):
                _arguments()
        else:
            the_paths_exist(arguments)


def the_extras_exist(words):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    wanted = re.fullmatch(r"\.(?:\[(.*)\])?", words[-1])
    assert wanted, "Install from the checkout, which is `.`"
    assert set(wanted[1].split(",") if wanted[1] else []) <= set(extras)


def the_makefile_makes_it(words):
    assert words[-1] in (".venv", ".venv/bin/activate")
    assert "-m venv .venv\n" in (ROOT / "Makefile").read_text()


def the_services_exist(words):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    profiles = {profile for service in services.values() for profile in service.get("profiles", [])}
    verbs = {"up", "down", "kill", "start", "restart", "--build", "--volumes", "--profile"}
    assert set(words[2:]) <= {*verbs, *services, *profiles}


def the_paths_exist(words):
    paths = [word for word in words if re.match(r"tests\b", word)]
    modules = [word.replace(".", "/") + ".py" for word in words if word.startswith("tools.")]
    assert paths + modules
    assert [name for name in paths + modules if not (ROOT / name).exists()] == []


def the_flags_parse(words):
    command, arguments = typer.main.get_command(app), words[1:]
    while hasattr(command, "commands"):
        command = command.commands[arguments.pop(0)]
    with mock.patch.dict(os.environ, clear=True):
        command.make_context("fixvenue", arguments)


def serve_takes_the_options(words):
    the_flags_parse(["fixvenue", "serve", *words[2 : words.index("--")]])
    assert all((ROOT / word).exists() for word in words if word.startswith("examples/"))


def quickfix_knows_each_key(text):
    quickfix = pytest.importorskip("quickfix", reason="quickfix-ssl is not installed")
    known = {value for value in vars(quickfix).values() if isinstance(value, str)}
    keys = {re.sub(r"\d*=.*", "", line) for line in text.splitlines() if line and line[0] not in "[#"}
    assert keys and keys <= known


def prometheus_is_sent_to_the_http_port(text):
    [job] = yaml.safe_load(text)["scrape_configs"]
    assert job["static_configs"] == [{"targets": ["127.0.0.1:8980"]}]


def it_is_a_clients_books(text):
    assert json.loads(text).keys() == set(BOOKS_KEYS)


def it_names_its_kind_of_diagram(text):
    assert re.match(r"flowchart|stateDiagram|sequenceDiagram", text)


NOT_RUN = [
    (r"make ", "It installs and compiles, or runs these very tests.", the_target_exists),
    (r"pip install ", "It needs the network. tests/packaging installs a wheel.", the_extras_exist),
    (r"\. \.venv/|python3 -m venv ", "The tests are in a virtualenv already.", the_makefile_makes_it),
    (r"docker compose ", "It needs a Docker engine.", the_services_exist),
    (r"pytest .*\btests/|python -m tools\.", "The suite runs these tests and tools itself.", the_paths_exist),
    (r"fixvenue serve --config failover", "It needs three NATS nodes, as the failover tests have.", the_flags_parse),
    (r"fixvenue run ", "It needs the reader's own tests, or Node, as tests/examples has.", serve_takes_the_options),
    (r"fixvenue load(?!.* --orders \d{1,3}\b)", "It loads the machine for many seconds.", the_flags_parse),
    (r"fixvenue certify(?!.* examples/)", "It waits for the reader's own client.", the_flags_parse),
]
FOR_OTHER_PROGRAMS = {
    "ini": quickfix_knows_each_key,
    "yaml": prometheus_is_sent_to_the_http_port,
    "json": it_is_a_clients_books,
    "mermaid": it_names_its_kind_of_diagram,
}
"""These blocks are for QuickFIX, Prometheus, the hunt and a code host to read."""


def checked_instead(line):
    """Checks a command that is in the list, and says whether it was."""
    line = re.sub(r"^(\w+=\S+ +)*(\.venv/bin/)?", "", line)
    for pattern, _, check in NOT_RUN:
        if re.match(pattern, line):
            check(shlex.split(line))
            return True
    return False
