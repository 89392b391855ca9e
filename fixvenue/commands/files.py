"""These commands, such as `init`, `check` and `decode`, work on files and need no running server."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fixvenue.commands import server_code
from fixvenue.commands.output import fail
from fixvenue.commands.serve import DEFAULT_DATA_DIR

DEFAULT_CONFIGURATION = Path("fixvenue.toml")
DataDir = Annotated[Path, Argument(help="A data folder. The server may be running.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Output = Annotated[Path | None, Option("--output", "-o", help="Write to this file.", show_default="standard output")]


class Version(StrEnum):
    FIX40 = "4.0"
    FIX41 = "4.1"
    FIX42 = "4.2"
    FIX43 = "4.3"
    FIX44 = "4.4"
    FIX50 = "5.0"


def init(
    file: Annotated[Path, Argument(help="Where to write it, or - for standard output.")] = DEFAULT_CONFIGURATION,
    force: Annotated[bool, Option("--force", help="Overwrite a file that is there.")] = False,
) -> None:
    """Write a commented configuration, which starts out as the built-in market."""
    with server_code.loaded():
        server_code.templates.write_configuration(file, force)


def check(
    files: Annotated[
        list[str] | None,
        Argument(
            metavar="[FILE]...",
            help="The configuration. With --playback, market data, and a configuration if it ends in .toml.",
            show_default="fixvenue.toml",
        ),
    ] = None,
    playback: Annotated[
        bool, Option("--playback", help="Say how each file of market data will be read, or else the configuration's.")
    ] = False,
    config: Annotated[Path | None, Option(help="The configuration, as for serve.")] = None,
    strict: Annotated[bool, Option("--strict", help="Fail on a warning too.")] = False,
) -> None:
    """Print a configuration's errors and warnings, without starting the exchange.

    It does not try ports, certificates, NATS or stored data, and it reads recordings only with --playback.
    """
    recordings = [name for name in files or [] if playback and not name.lower().endswith(".toml")]
    configs = [Path(name) for name in files or [] if not playback or name.lower().endswith(".toml")]
    configs += [config] if config else []
    if len(configs) > 1:
        fail(f"Got an unexpected argument ({configs[1]}). Give one configuration, or --playback for market data", 2)
    chosen = configs[0] if configs else DEFAULT_CONFIGURATION
    with server_code.loaded():
        if playback:
            server_code.playback_check.check_playback(chosen if configs or not recordings else None, recordings, strict)
        else:
            server_code.checking.check_configuration(chosen, strict)


def dictionary(
    version: Annotated[Version, Argument(help="The FIX version.")] = Version.FIX44, output: Output = None
) -> None:
    """Print this venue's data dictionary, as QuickFIX XML. Stock dictionaries work too.

    It has only the messages and fields that are used here. The one for 5.0 goes with the stock FIXT11.xml.

    It adds ExecInst(18) f, tag 9416, ExecBroker(76) from 4.3 on, and Password(554) up to 4.2.
    """
    with server_code.loaded():
        server_code.templates.write_dictionary(version, output)


def decode(
    files: Annotated[list[Path] | None, Argument(help="Logs to read.", show_default="standard input")] = None,
    brief: Annotated[bool, Option("--brief", "-b", help="One line for each message.")] = False,
    as_json: AsJson = False,
    dictionary: Annotated[Path | None, Option(help="A QuickFIX XML dictionary, for a broker's own names.")] = None,
) -> None:
    """Show FIX logs or fragments with field and value names. Any separator (SOH, | or ^A) or line prefix will do.

    It also reads a message that a console has wrapped, and a log that is compressed with gzip, bzip2 or xz.

    It knows FIX 4.0 to 5.0 SP2, says what is wrong with a message's framing, and hides passwords, RawData(96),
    SecureData(91) and CardNumber(489).
    """
    with server_code.loaded():
        server_code.decode.print_logs(files, brief, as_json, dictionary)


def export(data_dir: DataDir = DEFAULT_DATA_DIR, output: Output = None, as_json: AsJson = False) -> None:
    """Write the recorded trades, busts and corrections as CSV, safe to open in a spreadsheet.

    With linked exchanges, a last column, `exchange`, says where each was, and a routed fill is one trade there.
    """
    with server_code.loaded():
        server_code.recordings.export(data_dir, output, as_json)


def replay(data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """Run a recording through the engine again, and confirm that it gives the same output."""
    with server_code.loaded():
        server_code.recordings.replay(data_dir, as_json)
