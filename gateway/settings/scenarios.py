"""Scenarios are checked when they are set, alike in the configuration and over HTTP.

A step that cannot be understood is refused, with its scenario's number and the choices, and the earlier list stands. So
is whatever could never run: a second answer, `pending` after the answer, a bust with no fill before it, or a fill after
the order has ended.

A list with neither `accept` nor `reject` accepts where it ends. In `on_order` it accepts sooner, before its first fill
or the step that reduces, repeats or ends the order. In `on_cancel` it accepts before a `late_fill`. A `with` or a
`lose` stays with the step that follows it.
"""

import difflib
import re
from decimal import Decimal
from typing import Annotated, Final, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from exchange.model import scenarios as model
from exchange.model.order import MAX_QUANTITY
from exchange.model.scenarios import AFTERMATH, AMENDMENTS, ANSWERS, INCIDENTS, MAX_ACTIONS, SILENT, Action, Verb
from exchange.model.terms import Side
from gateway.settings.fields import exec_id_in, parse_fields, split_type
from gateway.settings.own_names import BACKGROUND_SESSION
from gateway.settings.types import Line, Model, Name, Quantity, millionths

MAX_SCENARIOS: Final = 10_000
"""The most scenarios that may be set at once."""
MAX_STEP_LENGTH: Final = 2000
"""The most characters in one step of a scenario."""
MAX_NTH: Final = 100_000
"""The most numbers in one scenario's `nth`."""
MAX_WAIT_MS: Final = 7 * 24 * 3_600_000
"""The longest `wait` in a scenario."""
LISTS: Final = ("on_order", "on_cancel", "on_replace")
CHOICES: Final = (
    "pending, accept, reject [TEXT], wait MS, hold, fill N, fill N%, fill rest (each with an optional at PRICE), "
    "cancel [TEXT], expire, done_for_day, bust, correct PRICE, accept quietly, repeat [unflagged], lose, reduce N, "
    "disconnect, late_fill N [at PRICE], send FIELDS, with FIELDS, next"
)
MAX_TICKS_BETTER: Final = 99
"""The most ticks by which a step may improve a price."""
PRICE: Final = r"(?:(?P<price>[0-9]{1,6}(?:\.[0-9]{1,6})?)|(?P<ticks>[0-9]{1,9}) +ticks? +better)"
A_PRICE: Final = f"a price above 0 and below 1000000, with at most 6 decimals, or 1 to {MAX_TICKS_BETTER} ticks better"
SIZE: Final = "(?:(?P<percent>[0-9]+)%|(?P<number>[0-9]+))"
A_SIZE: Final = f"a quantity from 1 to {MAX_QUANTITY}, or a whole percent from 1 to 100"
FORMS: Final = {
    Verb.REJECT: ("(?P<text>.*)", ""),
    Verb.CANCEL: ("(?P<text>.*)", ""),
    Verb.WAIT: ("(?P<number>[0-9]+)", f"takes whole milliseconds, up to {MAX_WAIT_MS}"),
    Verb.FILL: (f"(?:rest|{SIZE})(?: +at +{PRICE})?", f"takes {A_SIZE}, or rest, and optionally {A_PRICE}"),
    Verb.CORRECT: (PRICE, f"takes {A_PRICE}"),
    Verb.ACCEPT: ("(?P<text>quietly)?", "takes nothing after it, or quietly"),
    Verb.REPEAT: ("(?P<text>unflagged)?", "takes nothing after it, or unflagged"),
    Verb.REDUCE: (SIZE, f"takes {A_SIZE}"),
    Verb.LATE_FILL: (f"{SIZE}(?: +at +{PRICE})?", f"takes {A_SIZE}, and optionally {A_PRICE}"),
}
"""For each verb, the pattern of its arguments and the error message if they do not match."""
ENDINGS: Final = (Verb.CANCEL, Verb.EXPIRE, Verb.DONE_FOR_DAY)
FILLS: Final = (Verb.FILL, Verb.LATE_FILL)
NEED_ACCEPTANCE: Final = (*FILLS, Verb.REDUCE, *ENDINGS)
Short = Annotated[Line, Field(max_length=64)]


class BadScenario(ValueError):
    def __init__(self, why: str, *place: str | int) -> None:
        super().__init__(why)
        self.place = place
        """The keys and indexes that lead to the fault."""


def _is_nth(value: object) -> object:
    numbers = value if isinstance(value, list | tuple) else [value]
    if not 0 < len(numbers) <= MAX_NTH or not all(type(each) is int and 0 < each <= MAX_QUANTITY for each in numbers):
        raise ValueError(f"must be a whole number from 1 to {MAX_QUANTITY}, or a list of 1 to {MAX_NTH} of them")
    return value


class When(Model):
    session: Name | None = None
    """The SenderCompID."""
    symbol: Short | None = None
    """An equity's symbol, or a series' OCC symbol."""
    side: Literal["buy", "sell", "sell_short", "sell_short_exempt"] | None = None
    """The order's side. Each kind of sell is its own."""
    quantity: Quantity | None = None
    """The order's quantity, exactly."""
    account: Short | None = None
    """The order's Account(1)."""
    cl_ord_id: Short | None = None
    """A pattern for the whole ClOrdID, in which `*` is any text, `?` any character, and `[abc]` one of those."""
    nth: Annotated[int | tuple[int, ...], BeforeValidator(_is_nth)] | None = None
    """The session's nth new order since the scenarios were set or the venue was reset, from 1. It may be a list."""


class Scenario(Model):
    name: Short | None = None
    """The scenario's name in an order's history. By default its number is used."""
    when: When = When()
    """The orders that it governs. With no condition, that is all of them."""
    on_order: tuple[str, ...] = ()
    """The steps that answer the order."""
    on_cancel: tuple[str, ...] = ()
    """The steps that answer each cancel, or with `next` between them, each in turn."""
    on_replace: tuple[str, ...] = ()
    """The steps that answer each replace, or with `next` between them, each in turn."""
    off_book: StrictBool = False
    """Keeps its orders off the book, so that they fill only by their steps."""


def scenarios_of(written: tuple[Scenario, ...]) -> tuple[model.Scenario, ...]:
    """Parses scenarios as the user wrote them into the engine's form.

    Raises `BadScenario`, which names the scenario and the step, if one is invalid.
    """
    read: list[model.Scenario] = []
    for number, each in enumerate(written, 1):
        try:
            read.append(_scenario(number, each))
        except BadScenario as error:
            name = f" ({each.name})" if each.name else ""
            raise BadScenario(f"scenario {number}{name}, {error}", number - 1, *error.place) from None
    return tuple(read)


def conditions_of(when: When | model.When) -> dict[str, object]:
    """Returns the conditions that a scenario sets, by name."""
    return {name: value for name in When.model_fields if (value := getattr(when, name))}


def as_written(scenario: model.Scenario) -> Scenario:
    lists = {name: [action.words for action in getattr(scenario, name) if action.words] for name in LISTS}
    when = conditions_of(scenario.when)
    if len(scenario.when.nth) == 1:
        when["nth"] = scenario.when.nth[0]
    return Scenario.model_validate(
        {"name": scenario.name or None, "when": when, "off_book": scenario.off_book, **lists}
    )


def _scenario(number: int, written: Scenario) -> model.Scenario:
    given = written.when
    when = model.When(
        given.session or "",
        (given.symbol or "").replace(" ", ""),
        Side(given.side) if given.side else None,
        given.quantity or 0,
        given.account or "",
        given.cl_ord_id or "",
        (given.nth,) if isinstance(given.nth, int) else given.nth or (),
    )
    if when.session == BACKGROUND_SESSION:
        raise BadScenario("the exchange's own background orders are never matched. Name a client", "when", "session")
    on_order = _list("on_order", written.on_order, ())
    if (written.on_cancel or written.on_replace) and any(action.verb is Verb.REJECT for action in on_order):
        why = "on_cancel and on_replace can never run, as on_order rejects the order. Leave them out"
        raise BadScenario(why, "on_cancel" if written.on_cancel else "on_replace")
    on_replace = _list("on_replace", written.on_replace, on_order) if written.on_replace else ()
    on_cancel = _list("on_cancel", written.on_cancel, on_order + on_replace) if written.on_cancel else ()
    needs_memory = any(action.verb in (*INCIDENTS, Verb.LATE_FILL) for action in (*on_order, *on_cancel, *on_replace))
    return model.Scenario(
        number, written.name or "", when, on_order, on_cancel, on_replace, written.off_book, needs_memory
    )


def _list(name: str, steps: tuple[str, ...], before: tuple[Action, ...]) -> tuple[Action, ...]:
    """Parses and checks one of a scenario's lists of steps, such as `on_order`, adding an `accept` if it has no answer.

    `before` holds the steps of other lists that may have run already.
    """
    if len(steps) > MAX_ACTIONS:
        raise BadScenario(f"{name} may have at most {MAX_ACTIONS} steps", name)

    def problem(number: int, why: object) -> BadScenario:
        text = f"{name} step {number}, {steps[number - 1][:60]!r}: {why}. The steps are: {CHOICES}"
        return BadScenario(text, name, number - 1)

    turns: list[list[Action]] = [[]]
    for number, words in enumerate(steps, 1):
        try:
            action = _action(words)
        except ValueError as error:
            raise problem(number, error) from None
        if action.verb is not Verb.NEXT:
            turns[-1].append(action)
        elif name == "on_order":
            raise problem(number, "an order comes only once, so next is for on_cancel and on_replace")
        else:
            turns.append([])
    whole: list[Action] = []
    for turn, actions in enumerate(turns):
        if turn:
            whole.append(Action(Verb.NEXT, Verb.NEXT.value))
        is_left_out = 0 < turn == len(turns) - 1 and not actions
        if not is_left_out and not any(action.verb in ANSWERS for action in actions):
            actions.insert(_place_of_accept(name, actions), Action(Verb.ACCEPT))
        other_fills = sum(action.verb in FILLS for action in (*before, *whole))
        first = 1 + sum(bool(action.words) for action in whole)
        for number, at in enumerate([at for at, action in enumerate(actions) if action.words], first):
            if why := _why_it_never_runs(name, actions[:at], actions[at:], other_fills):
                raise problem(number, f"it can never run, as {why}")
        whole += actions
    return tuple(whole)


def _place_of_accept(name: str, actions: list[Action]) -> int:
    """Returns the index at which a list of steps that has no answer gets its `accept`."""
    verbs = [action.verb for action in actions]
    later = (*NEED_ACCEPTANCE, Verb.REPEAT) if name == "on_order" else (Verb.LATE_FILL,) if name == "on_cancel" else ()
    place = next((at for at, verb in enumerate(verbs) if verb in later), len(verbs))
    while 0 < place < len(verbs) and verbs[place - 1] in (Verb.WITH, Verb.LOSE):
        place -= 1
    return place


def _action(words: str) -> Action:
    if len(words) > MAX_STEP_LENGTH or not words.isprintable():
        raise ValueError(f"a step is one line of at most {MAX_STEP_LENGTH} printable characters")
    first, _, rest = words.strip().partition(" ")
    if first not in [*Verb]:
        if first.rstrip(",;") in [*Verb]:
            raise ValueError("there is no such step. Put each step in its own quotes")
        near = difflib.get_close_matches(first.lower(), [verb.value for verb in Verb], 1)
        raise ValueError("there is no such step" + (f" (did you mean {near[0]}?)" if near else ""))
    verb = Verb(first)
    if verb in (Verb.SEND, Verb.WITH):
        msg_type, fields = split_type(parse_fields(rest.lstrip(), may_set_type=verb is Verb.SEND))
        return Action(verb, words, text=msg_type, fields=fields, exec_id=exec_id_in(fields))
    pattern, advice = FORMS.get(verb, ("", "takes nothing after it"))
    if found := re.fullmatch(pattern, rest.strip()):
        parts = {name: value for name, value in found.groupdict().items() if value}
        text = parts.pop("text", "")
        number = int(parts.get("number", 0))
        percent = int(parts.get("percent", 0))
        ticks = int(parts.get("ticks", 0))
        has_zero = verb is not Verb.WAIT and not all(map(Decimal, parts.values()))
        most = MAX_WAIT_MS if verb is Verb.WAIT else MAX_QUANTITY
        if not has_zero and percent <= 100 and number <= most and ticks <= MAX_TICKS_BETTER:
            price = millionths(Decimal(parts.get("price", 0)))
            return Action(verb, words, number, percent, price, text, ticks_better=ticks)
    raise ValueError(f"{verb} {advice}")


def _why_it_never_runs(name: str, done: list[Action], to_do: list[Action], other_fills: int) -> str:
    """Returns why the scenario step `to_do[0]` could never run after the steps `done`, or "" if it can."""
    verb = to_do[0].verb
    verbs = [action.verb for action in done]
    is_answered = any(each in ANSWERS for each in verbs)
    if is_answered and verb in (Verb.PENDING, *ANSWERS):
        return f"the {name.removeprefix('on_')} has been answered by then"
    if verb is Verb.PENDING and verb in verbs:
        return "it is pending already"
    if name == "on_order" and not is_answered and verb in NEED_ACCEPTANCE:
        return "the order has not been accepted by then"
    if name != "on_order" and _is_quiet(to_do[0]):
        return "only an order can be accepted quietly"
    if verb is Verb.REPEAT and name == "on_order" and all(each.verb in SILENT for each in done):
        return "the order has had no report by then"
    if verb is Verb.WITH:
        following = next((action for action in to_do if action.verb not in SILENT), None)
        return "no step that sends a report comes next" if following is None or _is_quiet(following) else ""
    if verb in AMENDMENTS:
        return "" if other_fills + sum(map(verbs.count, FILLS)) > verbs.count(Verb.BUST) else "no fill stands before it"
    final = next((action for action in done if _is_final(name, action)), None)
    if verb is Verb.LATE_FILL and final is not None and final.verb in (Verb.FILL, Verb.REJECT):
        return f"{final.words[:60]!r} has left nothing to fill"
    leads_on = verb in (*SILENT, *ANSWERS, *AFTERMATH) and any(
        action.verb in (*AMENDMENTS, *ANSWERS, *AFTERMATH) for action in to_do
    )
    return "" if final is None or leads_on else f"{final.words[:60]!r} has finished the order"


def _is_quiet(action: Action) -> bool:
    return action.verb is Verb.ACCEPT and bool(action.text)


def _is_final(name: str, action: Action) -> bool:
    if action.verb is Verb.FILL:
        return not action.number and action.percent in (0, 100)
    return action.verb in ENDINGS or (name, action.verb) in (("on_order", Verb.REJECT), ("on_cancel", Verb.ACCEPT))


def _is_short_list(value: object) -> object:
    if not isinstance(value, list | tuple):
        raise ValueError("scenarios must be a list: in JSON an array, and in TOML [[scenarios]]")
    if len(value) > MAX_SCENARIOS:
        raise ValueError(f"there may be at most {MAX_SCENARIOS} scenarios")
    return value


def _can_run(written: tuple[Scenario, ...]) -> tuple[Scenario, ...]:
    scenarios_of(written)
    return written


Scenarios = Annotated[tuple[Scenario, ...], BeforeValidator(_is_short_list), AfterValidator(_can_run)]
