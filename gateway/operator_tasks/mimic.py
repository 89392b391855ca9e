"""Tells what a log's counterparty did, writes the configuration that does the same, or checks one against the log."""

import heapq
import io
import shlex
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from gateway.fix.wire import tags as tag
from gateway.fix.wire.writing import value_in
from gateway.mimic.comparing import IGNORED, differences
from gateway.mimic.fitting import Fit, for_replay
from gateway.mimic.messages import Message, texts_of
from gateway.mimic.orders import Choice, Log, Order
from gateway.mimic.playing import Launch, play, refusals
from gateway.mimic.telling import Story
from gateway.mimic.writing import as_toml
from gateway.operator_tasks.errors import TaskError
from gateway.operator_tasks.log_files import Unreadable, lines_of
from gateway.operator_tasks.templates import write_file
from gateway.settings import loading
from gateway.settings.source import Source
from gateway.terminal import say

__all__ = ["Choice", "tell", "verify", "write"]
MAX_LISTED = 10
"""The most reasons for a refusal, and the most orders that differ, that are listed."""


def tell(logs: list[Path], choice: Choice) -> None:
    """Prints the story of each order that --order names, or else of each to which something unusual happened."""
    log = _read(logs, choice)
    stories = [Story(order) for order in log.orders]
    for story in stories:
        for line in [*story.lines, ""] if story.is_unusual or choice.patterns else []:
            say(line)
    unusual = sum(story.is_unusual for story in stories)
    hint = "" if choice.patterns or unusual == len(stories) else " To see another, name it with --order."
    say(f"Orders read: {len(stories)}. With something unusual: {unusual}.{hint}")
    for note in [*([f"Dropped connections: {log.drops}."] if log.drops else []), *_left_out(log)]:
        say(note)
    say("To make a venue answer in the same way, add --output FILE.")


def write(logs: list[Path], choice: Choice, output: Path, dictionary: Path | None, force: bool, launch: Launch) -> None:
    """Writes a configuration that answers the logs' chosen orders as their counterparty did, and says how well."""
    if output.exists() and any(each.exists() and output.samefile(each) for each in [*logs, dictionary or logs[0]]):
        raise TaskError(f"{output} is one of the files to read: name another for --output")
    if output.exists() and not force:
        raise TaskError(f"{output} is already there: name another file, or give --force")
    log = _read(logs, choice)
    log.finish()
    fit = Fit(log, dictionary, launch)
    notes = _summary(log, fit.differences, fit.refused)
    if log.drops:
        notes.append(f"Dropped connections: {log.drops}. Steps that drop one here: {fit.drops()}.")
    if untraded := fit.untraded_fills():
        notes.append(f"Fills that are sent but cannot be traded, so the venue's books leave them out: {untraded}.")
    unlike = [(order, found) for order, found in fit.differences.items() if any(found) and order not in fit.refused]
    notes += [f"Not reproduced: {_first_difference(order, found)}" for order, found in unlike[:MAX_LISTED]]
    notes += [f"Not reproduced: {len(unlike) - MAX_LISTED} more orders."] if len(unlike) > MAX_LISTED else []
    heading = [
        f"This venue answers as the counterparty in {', '.join(each.name for each in logs)} did.",
        "It holds the log's accounts and names. `nth` counts a session's new orders, so send them in the log's order.",
    ]
    write_file(output, as_toml(fit, heading + notes, output.parent), "w" if force else "x")
    for note in notes:
        say(note)
    say(f"Wrote {output}. It holds the log's accounts and names, so read it before you share it.")
    say(f"Run it with: fixvenue serve --config {shlex.quote(str(output))}")


def verify(logs: list[Path], choice: Choice, config: Path, launch: Launch) -> bool:
    """Plays the logs' chosen orders against a configuration, and returns whether every reply matches the log's."""
    tables = _tables(config)
    log = _read(logs, choice)
    log.finish()
    with launch(for_replay(tables, log)) as venue:
        played = play(venue, log.orders)
        found = {order: differences(order.replies, played[order]) for order in log.orders}
        unlike = [order for order in log.orders if any(found[order])]
        refused = refusals(venue, unlike)
    for note in _summary(log, found, refused):
        say(note)
    if unlike:
        order = next((each for each in unlike if each not in refused), unlike[0])
        place = next(place for place, words in enumerate(found[order]) if words)
        say(f"The first difference is in {_first_difference(order, found[order])}")
        say(f"  The log:   {_shown(order.replies[place:])}")
        say(f"  The venue: {_shown(played[order][place:])}")
    return not unlike


def _tables(config: Path) -> dict[str, Any]:
    """Checks a configuration, and returns its tables with every file named by its whole path."""
    settings = loading.load(config)
    tables = Source(config).tables()
    for key in loading.PATH_KEYS["exchange"]:
        if key in tables.get("exchange", {}):
            tables["exchange"][key] = getattr(settings.exchange, key)
    if settings.playback.files:
        tables["playback"]["files"] = settings.playback.files
    for session in tables.get("sessions", []):
        if "dictionary" in session:
            session["dictionary"] = config.parent / session["dictionary"]
    return tables


def _read(paths: list[Path], choice: Choice) -> Log:
    """Reads logs as one. Several are merged by SendingTime, since each may hold one direction or one session."""
    log = Log(choice, is_merged=len(paths) > 1)
    for text in heapq.merge(*map(_texts, paths), key=lambda text: value_in(text, tag.SendingTime)):
        log.add(text)
    if not log.orders:
        why = log.later_name or " ".join(_left_out(log)) or "`fixvenue decode` shows what the log holds."
        raise TaskError(f"There is no NewOrderSingle to mimic. {why}")
    if not any(order.replies for order in log.orders):
        raise TaskError("The log has no reply to any of its orders. If each direction has its own file, name both")
    return log


def _texts(path: Path) -> Iterator[str]:
    try:
        with sys.stdin.buffer if str(path) == "-" else path.open("rb") as source:
            yield from texts_of(lines_of(cast(io.BufferedReader, source)))
    except OSError as error:
        raise TaskError(f"Cannot read {path}: {error.strerror}") from error
    except Unreadable as error:
        raise TaskError(f"Cannot read {path}: {error}") from error


def _left_out(log: Log) -> list[str]:
    return [f"Left out, {what}: {count}." for what, count in log.left_out.items() if count]


def _summary(log: Log, found: dict[Order, list[str]], refused: dict[Order, Message]) -> list[str]:
    """Returns sentences that say how many replies match, what the venue cannot accept, and what was left out."""
    replies = [words for order in log.orders if order not in refused for words in found[order]]
    matches = replies.count("")
    share = f" ({matches * 1000 // len(replies) / 10:g}%)" if replies else ""
    notes = [
        f"Orders played: {len(log.orders) - len(refused)}. Replies that match: {matches} of {len(replies)}{share}."
    ]
    if unlike := [order for order in log.orders if order not in refused and any(found[order])]:
        notes.append(f"Orders with a reply that is not reproduced: {len(unlike)}.")
    if repeated := sum(order.shares_answers for order in unlike):
        notes.append(f"  {repeated} so long that all their cancels, or all their replaces, get the same answer here.")
    if refused:
        notes.append(f"Orders that this venue cannot accept: {len(refused)}.")
        reasons = Counter(reply[tag.Text] for reply in refused.values())
        listed = reasons.most_common(MAX_LISTED)
        notes += [f"  {count} refused with: {text}" for text, count in listed]
        if others := len(refused) - sum(count for _, count in listed):
            notes.append(f"  {others} refused for other reasons.")
    if unanswered := sum(not order.replies for order in log.orders if order not in refused):
        notes.append(f"Orders that have no reply in the log, and so get none here: {unanswered}.")
    if log.reused_ids:
        notes.append(f"ClOrdIDs that the log had used before, and that were sent with a suffix: {log.reused_ids}.")
    return notes + _left_out(log)


def _first_difference(order: Order, found: list[str]) -> str:
    place, words = next((place, words) for place, words in enumerate(found, 1) if words)
    return f"reply {place} to {order.route.client}'s order {order.first[tag.ClOrdID]}: {words}."


def _shown(replies: list[Message]) -> str:
    """Returns the first of these replies on one line, without its envelope."""
    pairs = replies[0].pairs if replies else []
    return "|".join(f"{number}={value}" for number, value in pairs if number not in IGNORED) or "nothing"
