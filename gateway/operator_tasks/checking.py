"""Checks a configuration or a file of scenarios, without running an exchange."""

import json
from pathlib import Path

from pydantic import ValidationError

from gateway.operator_tasks.errors import TaskError
from gateway.settings.lint import lint_tables
from gateway.settings.loading import read
from gateway.settings.schema import Settings
from gateway.settings.source import SettingsError, Source
from gateway.settings.wording import describe
from gateway.terminal import say, warn


def check_configuration(file: Path, strict: bool) -> None:
    configuration = read(file)
    # These are slow to load, and most errors are found without them.
    from gateway.fix.broker.configured import Brokers
    from gateway.fix.own_tags import problems

    try:
        brokers = Brokers(configuration.settings)
    except SettingsError as error:
        raise TaskError(configuration.source.locate(str(error))) from error
    configuration.warnings.extend(brokers.warnings)
    print_warnings(configuration.warnings)
    if found := list(problems(configuration.settings, brokers)):
        raise TaskError("\n".join(map(configuration.source.locate, found)))
    if strict and configuration.warnings:
        raise TaskError(f"{file} has warnings, which --strict does not allow")
    if not configuration.warnings:
        say(f"{file} is a valid configuration")


def read_scenarios(file: Path) -> bytes:
    """Reads and validates the scenarios in a TOML or JSON file, and returns them as the JSON body of an HTTP call.

    A TOML file's other tables are ignored.
    """
    is_json = file.suffix == ".json"
    source = Source(file, "scenarios" if is_json else "")
    given = source.tables().get("scenarios")
    if given is None:
        raise TaskError(f"{file} has no [[scenarios]]. To remove them all, use `fixvenue scenarios clear`")
    print_warnings([source.locate(each) for each in lint_tables({"scenarios": given}, source)])
    body = json.dumps(given, default=str)  # What JSON cannot carry, such as a date, becomes text.
    try:
        Settings.model_validate({"scenarios": json.loads(body)})
    except ValidationError as error:
        found = describe(error.errors(), Settings, is_toml=not is_json)
        raise TaskError("\n".join(map(source.locate, found))) from error
    return body.encode()


def print_warnings(warnings: list[str]) -> None:
    for warning in warnings:
        warn(f"Warning: {warning}")
