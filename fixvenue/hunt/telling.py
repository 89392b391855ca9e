"""A hunt's result is told for a screen, as JSON and as JUnit XML, and its bug is saved as scenarios.

The JSON is `{passed, runs, seed, failure}`, where `failure` is null or `{kind, detail, steps, story, messages,
confirmed}`, and `messages` has the failed run's FIX messages with their fields. The JSON also has `books_compared`,
`met`, `not_met`, `warnings`, and `problem`, which says why a hunt could not be run.
"""

import json
import re
from collections.abc import Iterable, Sequence
from xml.etree import ElementTree

from fixvenue.hunt.plan import LISTS, steps_of
from fixvenue.hunt.search import TRIES, Bug, Result
from fixvenue.hunt.story import NEEDS, RUDE_EVENTS, Met, Story
from fixvenue.markets import to_toml
from fixvenue.words import plain

MAX_STORY_LINES = 20
"""The most messages that a story shows. It keeps the last of those about the orders that matter."""
LONGEST_LINE = 160
NO_BOOKS = 'No books were compared. To have them checked, end the output with JSON such as {"positions": {"XYZ": 450}}'


def summary(result: Result, rude: bool) -> list[str]:
    """Returns the lines that say what the client met and did not, and any warnings."""
    lines = [f"Met: {_listed(each for each in Met if each in result.met) or 'only plain answers'}."]
    missed = not_met(result, rude)
    for request, needing in NEEDS.items():
        if request not in result.requests:
            missed = [each for each in missed if each not in needing]
            lines.append(f"Not met, as the client never sent a {request}: {_listed(needing)}.")
    if missed:
        lines.append(f"Not met: {_listed(missed)}.")
    return lines + [f"Warning: {text.rstrip('.')}." for text in result.warnings.values()]


def not_met(result: Result, rude: bool) -> list[Met]:
    return [each for each in Met if each not in result.met and (rude or each not in RUDE_EVENTS)]


def headline(result: Result, is_replay: bool = False) -> str:
    bug = result.bug
    if bug is None:
        runs = _count(result.runs, "run")
        return "The replay found no bug." if is_replay else f"No bug found in {runs}, with seed {result.seed}."
    if is_replay:
        return "The replay shows the bug."
    found = f"Found a bug in run {result.runs}, with seed {result.seed}."
    if not bug.is_confirmed:
        return f"{found} It has failed like this in {TRIES} runs, but none could be repeated or shrunk."
    steps = steps_of(bug.scenarios)
    if not steps:
        return f"{found} It needs no unusual step."
    return f"{found} It takes {_count(len(steps), 'step')}: {', '.join(steps[:MAX_STORY_LINES])}."


def story(bug: Bug) -> list[str]:
    """Returns the messages of a failed run in words, and then what the client says and what is true."""
    lines = [""]
    stories = bug.verdict.stories
    for trace, each in zip(bug.verdict.traces, stories, strict=True):
        lines += [f"  On session {trace.session.comp_id}:"] * (len(stories) > 1)
        lines += _messages(each, bug, max(MAX_STORY_LINES // len(stories), 1))
    return [plain(line) for line in [*lines, "", *bug.failure.lines]]


def _messages(told: Story, bug: Bug, most: int) -> list[str]:
    numbers = [each.get("when", {}).get("nth") for each in bug.scenarios]
    detail = bug.failure.detail
    named = [each.nth for name, each in told.orders.items() if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", detail)]
    involved = [nth for nth in (*numbers, *named) if nth]
    kept = [line for line in told.lines if not involved or line.nth in (0, *involved)][-most:]
    shown = [f"  {'client' if line.from_client else 'venue':8}{line.words[:LONGEST_LINE]}" for line in kept]
    left_out = len(told.lines) - len(kept)
    return shown + [f"  ({_count(left_out, 'other message')} left out)"] * bool(left_out)


def as_toml(result: Result, bug: Bug) -> str:
    """Returns a bug's scenarios as TOML, which `--replay` and any configuration can take."""
    text = f"# `fixvenue hunt` found this with seed {result.seed}. The last scenario keeps other orders off the book.\n"
    for scenario in bug.scenarios:
        text += "\n[[scenarios]]\n"
        for key, value in scenario.items():
            text += f"{key} = {json.dumps(value, ensure_ascii=False)}\n" if key in LISTS else to_toml({key: value})
    return re.sub(r'"(when|nth|session|off_book)" =', r"\1 =", text)


def as_json(result: Result, rude: bool) -> str:
    bug = result.bug
    failure = bug and {
        "kind": bug.failure.kind,
        "detail": bug.failure.detail,
        "steps": steps_of(bug.scenarios),
        "story": [line.strip() for line in story(bug) if line],
        "messages": [
            f"{'client' if each.outbound else 'venue'} {each!r}"
            for trace in bug.verdict.traces
            for each in trace.messages
        ],
        "confirmed": bug.is_confirmed,
    }
    whole = {
        "passed": bug is None and not result.problem,
        "runs": result.runs,
        "seed": result.seed,
        "failure": failure,
        "books_compared": result.books_compared,
        "met": [each for each in Met if each in result.met],
        "not_met": not_met(result, rude),
        "warnings": list(result.warnings.values()),
        "problem": result.problem or None,
    }
    return json.dumps(whole, indent=2) + "\n"


def as_junit(result: Result, told: Sequence[str]) -> str:
    """Returns a suite of one test, which has failed on a bug or has an error if the hunt could not be run."""
    is_error = result.bug is None and bool(result.problem)
    totals = {"tests": "1", "failures": str(int(result.bug is not None)), "errors": str(int(is_error))}
    suites = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(suites, "testsuite", totals, name="fixvenue hunt")
    case = ElementTree.SubElement(suite, "testcase", classname="hunt", name="hunt")
    if result.bug is not None:
        inner = ElementTree.SubElement(case, "failure", message=plain(result.bug.failure.lines[0]))
    elif is_error:
        inner = ElementTree.SubElement(case, "error", message=plain(result.problem.partition("\n")[0]))
    else:
        inner = ElementTree.SubElement(case, "system-out")
    inner.text = "\n".join(map(plain, told))
    ElementTree.indent(suites)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(suites, encoding="unicode")}\n'


def _listed(events: Iterable[Met]) -> str:
    return ", ".join(events)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
