import shlex
from functools import cache

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from fixvenue.commands.app import app

built_once = cache(get_command)
"""The runner would build the whole tree of commands for each line, which takes longer than running it."""


@pytest.fixture
def run(venue, monkeypatch):
    """Runs a command line against the test's server. Gives its output, with each run of spaces as one."""
    monkeypatch.setattr("typer.testing._get_command", built_once)

    def run(line, status=0, is_error=True, **environment):
        environment = {"FIXVENUE_URL": venue.url, "FIXVENUE_TOKEN": venue.token} | environment
        result = CliRunner().invoke(app, shlex.split(line), env=environment, catch_exceptions=False, color=False)
        assert result.exit_code == status, result.output
        if status and is_error:
            assert result.stderr.count("\n") == 1, result.stderr
        venue.sync()
        return "\n".join(" ".join(line.split()) for line in result.output.splitlines())

    return run
