"""This gives `--url`, `--token` and `--json` to every command that calls a running server."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Annotated, Any

from typer import Option

from fixvenue.commands.output import fail, say, say_json, table, warn
from fixvenue.control import Control
from fixvenue.errors import ApiError, ServerError

DEFAULT_URL = "http://127.0.0.1:8980"
PANEL = "Server and output"
Url = Annotated[str, Option("--url", envvar="FIXVENUE_URL", help="The server's HTTP address.", rich_help_panel=PANEL)]
Token = Annotated[
    str | None,
    Option("--token", envvar="FIXVENUE_TOKEN", help="The server's http.token, if it has one.", rich_help_panel=PANEL),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.", rich_help_panel=PANEL)]
OnMarket = Annotated[
    str | None, Option("--market", metavar="NAME", help="A linked exchange.", show_default="the home exchange")
]
SHARED = {"url": (Url, DEFAULT_URL), "token": (Token, None), "as_json": (AsJson, False)}


class Remote(Control):
    """The HTTP client that commands use. A call that fails ends the command, with one line that says what to change."""

    def __init__(self, url: str, token: str | None, as_json: bool) -> None:
        super().__init__(url if "://" in url else f"http://{url}", token)
        self.as_json = as_json
        self.answer: Any = None
        """The server's answer to the latest call."""

    def request(self, method: str, path: str, body: Any = None, *, headers: Mapping[str, str] | None = None) -> Any:
        self.answer = super().request(method, path, body, headers=headers)
        if not (str(self.answer).startswith("# ") if path == "/metrics" else isinstance(self.answer, dict | list)):
            fail(f"{self.url} does not answer as fixvenue does: give the server's HTTP address as --url")
        return self.answer

    def _warn(self, call: str, warning: str) -> None:
        warn(f"Warning: {warning}")

    def printed_json(self, answer: object = None) -> bool:
        """With --json, prints `answer` or else the server's latest answer. Returns whether it printed."""
        if self.as_json:
            say_json(self.answer if answer is None else answer, indent=2)
        return self.as_json

    def show(self, *lines: str, answer: object = None) -> None:
        """Prints these lines, or with --json prints `answer`, which is by default the server's latest."""
        if not self.printed_json(answer):
            for line in lines:
                say(line)

    def show_table(
        self, columns: Sequence[str], rows: Iterable[Sequence[object]], empty: str, answer: object = None
    ) -> None:
        """Prints a table, or with --json prints `answer`, which is by default the server's latest."""
        if not self.printed_json(answer):
            table(columns, rows, empty)


def over_http(command: Callable[..., None]) -> Callable[..., None]:
    """Decorates a command that calls a running server: adds --url, --token and --json, and passes a `Remote` first."""

    @wraps(command)
    def run(*, url: str, token: str | None, as_json: bool, **arguments: Any) -> None:
        with Remote(url, token, as_json) as venue:
            try:
                command(venue, **arguments)
            except ApiError as error:
                fail(_refusal(error, venue))
            except ServerError as error:
                cause = str(error).partition(" got no answer ")[2].rstrip(".")
                fail(f"No answer {cause}{'' if cause.endswith('?') else '.'} Its HTTP address goes in --url")

    parameters = [*inspect.signature(command).parameters.values()][1:] + [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
        for name, (kind, default) in SHARED.items()
    ]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _refusal(error: ApiError, venue: Remote) -> str:
    if error.status == 401:
        need = "The token is wrong" if venue.token else "This server needs a token"
        return f"{need}: give its http.token as --token, or set FIXVENUE_TOKEN"
    if error.detail == "Not Found" or error.detail.startswith("<"):  # No route matched, or it is another web server.
        return f"{error}. Check that no name is empty, and that {venue.url} is fixvenue's HTTP address (--url)"
    return error.detail if error.status in (404, 409, 422) else str(error)
