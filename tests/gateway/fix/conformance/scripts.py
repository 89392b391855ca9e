"""Runs QuickFIX's acceptor scripts against anything that can be connected to.

Tags and values must match, except BodyLength, CheckSum, timestamps, the wording of Text, the TestReqID of the
acceptor's own TestRequest, and the order of fields after MsgType. A refused Logon may be explained by a Logout.

No script is excused. BodyLength and CheckSum are verified instead of compared, and the sessions under test set
`reset_on_logon` and `unknown_tags = "reject"`. One FIX 5.0 script wants a DefaultApplVerID in a BusinessMessageReject,
which the stock dictionaries forbid: the tests' echo application sends it, and the exchange does not. The scripts are
not in this repository, so where they are absent their tests skip, and name the folder in which they looked.
"""

import csv
import re
from dataclasses import dataclass

from tests.gateway.fix.messages import SOH, pairs, seal, timestamp
from tests.support.skips import SHARED, needs_shared

FOLDER = SHARED / "quickfix"
needs_scripts = needs_shared(FOLDER)

DISCONNECT_WAIT_S = 10
MESSAGE_WAIT_S = 10
STEP = re.compile(r"([iIeE])(?:(\d),)?(.*)", re.DOTALL)
TIME = re.compile(r"<TIME([+-]\d+)?>")
TIMESTAMP = re.compile(r"\d{8}-\d\d:\d\d:\d\d(\.\d{3})?")
TIMESTAMP_TAGS = {"42", "52", "60", "122"}


@dataclass(frozen=True)
class Script:
    name: str
    version: str
    admin_only: bool

    def __str__(self):
        return f"{self.version}-{self.name}"

    def lines(self):
        path = FOLDER / self.version.replace(".", "").lower() / f"{self.name}.def"
        return path.read_bytes().decode("latin-1").replace("\r\n", "\n").split("\n")


def all_scripts():
    if not FOLDER.is_dir():
        return []
    with (FOLDER / "scripts.tsv").open() as table:
        rows = csv.DictReader(table, delimiter="\t")
        scripts = [Script(row["name"], row["version"], row["class"] == "admin_only") for row in rows]
    # The table has only FIX 4.2 and 4.4. The other scripts are of the same class as their namesakes.
    others = {script.name for script in scripts if script.version == "FIX.4.4" and not script.admin_only}
    names = sorted(path.stem for path in (FOLDER / "fix50sp2").glob("*.def"))
    scripts += [Script(name, "FIX.5.0SP2", name not in others) for name in names]
    others = {script.name for script in scripts if script.version == "FIX.4.2" and not script.admin_only}
    for minor in "013":
        names = sorted(path.stem for path in (FOLDER / f"fix4{minor}").glob("*.def"))
        scripts += [Script(name, f"FIX.4.{minor}", name not in others) for name in names]
    return scripts


def run(script, connect, now_ms):
    """`connect()` gives an object with `write(bytes)`, `close()` and `next_message(wait_s)`. That returns None once
    the acceptor has closed the connection, and raises TimeoutError."""
    links, logged_on, checked = {}, set(), 0
    try:
        for number, line in enumerate(script.lines(), 1):
            if not line.strip() or line.startswith("#"):
                continue
            action, name, text = STEP.fullmatch(line).groups()
            try:
                if (action, text) == ("i", "CONNECT"):
                    links[name] = connect()
                    logged_on.discard(name)
                elif (action, text) == ("i", "DISCONNECT"):
                    links.pop(name).close()
                elif action == "I":
                    links[name].write(completed(text, now_ms()))
                elif action == "E":
                    compare(links[name].next_message(MESSAGE_WAIT_S), text)
                    logged_on.add(name)
                else:
                    assert (action, text) == ("e", "DISCONNECT"), "Not a step"
                    expect_disconnect(links[name], name in logged_on)
                    links.pop(name).close()
            except (AssertionError, TimeoutError) as error:
                raise AssertionError(f"{script}, line {number}: {line}\n{error!r}".replace(SOH, "|")) from error
            checked += action in "eE"
    finally:
        for link in links.values():
            link.close()
    assert checked, f"{script} expects nothing"


def completed(text, now_ms):
    text = TIME.sub(lambda match: timestamp(now_ms + int(match[1] or 0) * 1000)[:-4], text)
    if not text.startswith("8="):
        return text.encode("latin-1")
    head, rest = text.split(SOH, 1)
    trailer_at = (SOH + rest).rfind(f"{SOH}10=")
    if f"{SOH}9=" not in text:
        text = f"{head}{SOH}9={len(rest) if trailer_at < 0 else trailer_at}{SOH}{rest}"
    return seal(text.encode("latin-1")) if trailer_at < 0 else text.encode("latin-1")


def compare(message, expected_text):
    assert message is not None, "The connection was closed"
    assert [tag for tag, _ in message.pairs[:3]] == ["8", "9", "35"]
    actual, expected = comparable(message.pairs), comparable(pairs(TIME.sub(timestamp(0), expected_text)))
    assert actual == expected, f"Received {message.raw.decode('latin-1')}"


def comparable(fields):
    free = {"58", "112"} if ("35", "1") in fields else {"58"}
    return sorted(
        (tag, "" if tag in free or (tag in TIMESTAMP_TAGS and TIMESTAMP.fullmatch(value)) else value)
        for tag, value in fields
        if tag not in ("9", "10")
    )


def expect_disconnect(link, was_logged_on):
    message = link.next_message(DISCONNECT_WAIT_S)
    if message is not None and not was_logged_on and message[35] == "5" and 58 in message:
        message = link.next_message(DISCONNECT_WAIT_S)
    assert message is None, f"Received {message.raw.decode('latin-1')}"
