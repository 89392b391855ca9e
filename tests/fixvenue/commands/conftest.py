import shlex

import pytest
from typer.testing import CliRunner

from fixvenue.commands.app import app


@pytest.fixture
def run(venue):
    """Runs a command line against the test's server. Gives its output, with each run of spaces as one."""

    def run(line, status=0, **environment):
        environment = {"FIXVENUE_URL": venue.url, "FIXVENUE_TOKEN": venue.token} | environment
        result = CliRunner().invoke(app, shlex.split(line), env=environment, catch_exceptions=False, color=False)
        assert result.exit_code == status, result.output
        if status:
            assert result.stderr.count("\n") == 1, result.stderr
        venue.sync()
        return "\n".join(" ".join(line.split()) for line in result.output.splitlines())

    return run
