"""Every command and option is described as Typer describes it for `--help`."""

from collections.abc import Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, get_args, get_type_hints

from typer.main import get_command

from fixvenue.commands.app import app
from fixvenue.commands.remote import PANEL
from tools.reference_pages.markdown import listed, sentences, table

PLACEHOLDERS = {int: "N", float: "N", Path: "PATH"}
Command = Any
"""Typer has its classes from Click or from its own copy of Click, depending on the release."""


def shared_options() -> Iterator[str]:
    root: Command = get_command(app)
    book = root.commands["book"]
    yield table(("Option", "Meaning"), (_row(book, each) for each in book.params if _is_shared(each)))


def commands() -> Iterator[str]:
    root: Command = get_command(app)
    groups: dict[str, list[str]] = {}
    for name, command in root.commands.items():
        groups.setdefault(command.rich_help_panel, []).extend(_describe(f"fixvenue {name}", command))
    for group, blocks in groups.items():
        yield f"## {group}\n"
        yield from blocks


def _describe(name: str, command: Command) -> Iterator[str]:
    yield f"### {name}\n"
    parameters = [each for each in command.params if not each.hidden and not _is_shared(each)]
    if arguments := [_in_usage(each) for each in parameters if each.param_type_name == "argument"]:
        yield f"`{name} {' '.join(arguments)}`\n"
    text, _, example = " ".join(command.help.split()).partition(" For example: ")
    yield sentences(text, example and f"For example: `{example}`") + "\n"
    if parameters:
        rows = (_row(command, each) for each in parameters)
        yield table(("Argument or option" if arguments else "Option", "Meaning"), rows)
    for inner_name, inner in getattr(command, "commands", {}).items():
        yield from _describe(f"{name} {inner_name}", inner)


def _is_shared(parameter: Command) -> bool:
    return bool(parameter.rich_help_panel == PANEL)


def _value_name(parameter: Command) -> str:
    return str(parameter.metavar or parameter.name.upper()).strip("[]")


def _in_usage(argument: Command) -> str:
    return _value_name(argument) if argument.required else f"[{_value_name(argument)}]"


def _row(command: Command, parameter: Command) -> Sequence[str]:
    kind = get_type_hints(command.callback)[parameter.name]
    while get_args(kind):
        kind = get_args(kind)[0]
    is_flag = getattr(parameter, "is_flag", False)
    if parameter.param_type_name == "argument":
        name = f"`{_value_name(parameter)}`"
    else:
        value = "" if is_flag else f" {parameter.metavar or PLACEHOLDERS.get(kind, _value_name(parameter))}"
        name = ", ".join(f"`{flag}{value}`" for flag in (*parameter.opts, *parameter.secondary_opts))
    text = parameter.help or ""
    choices = [str(each) for each in kind] if issubclass(kind, Enum) else []
    default = parameter.show_default if isinstance(parameter.show_default, str) else ""
    if not default and not is_flag and parameter.default not in (None, ""):
        default = f"`{parameter.default}`"
    return name, sentences(
        text,
        f"The choices are {listed(choices, 'and')}." if any(each not in text for each in choices) else "",
        "It is required." if parameter.required and parameter.param_type_name == "option" else "",
        default and f"The default is {default}.",
        parameter.envvar and f"The variable `{parameter.envvar}` sets it too.",
    )
