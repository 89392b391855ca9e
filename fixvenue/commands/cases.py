"""The command `cases` lists FIX's order state change cases, and prints one as a scenario for the configuration."""

from typing import Annotated

from typer import Argument, BadParameter, Option

from fixvenue.cases.case import cases_as_json, ready_case
from fixvenue.commands.output import say, say_json, table
from fixvenue.markets import to_toml


def cases(
    name: Annotated[str | None, Argument(help="A case's name, or a label such as D4 or B.1.b.")] = None,
    quantity: Annotated[int, Option(help="The size of the order that you will send.")] = 100,
    as_json: Annotated[bool, Option("--json", help="Print JSON, as GET /api/cases gives it.")] = False,
) -> None:
    """List FIX's order state change cases, or print one as a scenario in TOML."""
    try:
        listed = cases_as_json(name, quantity)
    except ValueError as error:
        raise BadParameter(str(error)) from None
    if as_json:
        say_json(listed, indent=2)
        return
    if name is None:
        rows = ((case["name"], " ".join(case["labels"]), case["summary"]) for case in listed)
        table(("Name", "Labels", "What happens"), rows)
        return
    case = ready_case(name, quantity)
    say(f"# {case.summary} {case.differs}".rstrip())
    for turn in case.turns:
        say(f"# {'Exchange' if turn.by_exchange else 'Client'}: {turn}")
    for line in ["[[scenarios]]", *to_toml(case.scenario).splitlines()]:
        say(line)
