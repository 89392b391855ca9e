"""This writes what a failed test shows: the FIX traffic, the orders' histories, and what the server logged."""

import warnings
from contextlib import suppress

from fixvenue.errors import ApiError, VenueError
from fixvenue.fix.initiator import SYNC_PREFIX, Initiator
from fixvenue.fix.tags import Tag
from fixvenue.venue import Venue, finding_lines
from fixvenue.views import OrderRecord
from fixvenue.words import clock_time, market_words, order_words, plain, plain_lines, step_words, traffic_line

MAX_LINES = 60
MAX_ORDERS = 20


def sections(venue: Venue, with_log: bool) -> list[tuple[str, str]]:
    """Returns the title and text of each non-empty section of a failed test's report, with control codes escaped."""
    found = [(f"FIX traffic of {client.name}", traffic(client)) for client in venue.clients]
    # The user's filters may make a warning an error, which here would stop the whole run.
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        found += [*other_sessions(venue), ("Findings", findings(venue)), ("Order histories", histories(venue))]
    cut = [str(each.message) for each in caught if each.category is UserWarning]
    found.append(("Lists that were cut", "\n".join(cut)))
    if with_log:
        found.append(("Exchange log", last_lines(list(venue.server.log))))
    return [(plain(title), plain_lines(text)) for title, text in found if text]


def traffic(client: Initiator) -> str:
    """Formats a client's latest FIX messages, one to a line, without the TestRequests of `sync` and their answers."""
    shown = [message for message in client.traffic if not (message.get(Tag.TestReqID) or "").startswith(SYNC_PREFIX)]
    return last_lines([f"{'->' if message.outbound else '<-'} {message}" for message in shown])


def other_sessions(venue: Venue) -> list[tuple[str, str]]:
    """Returns report sections, as titles and texts, for the user's own engine's FIX traffic and refused Logons."""
    ours = {client.name for client in venue.clients}
    sections = []
    with suppress(VenueError):  # `histories` says why.
        for comp_id in [each.comp_id for each in venue.sessions() if each.comp_id not in ours and each.next_in > 1]:
            lines = [traffic_line(message) for message in venue.messages(comp_id, 1000)]
            sections.append((f"FIX traffic of {comp_id}", last_lines(lines)))
        refusals = [plain(f"{each.comp_id}: {each.reason}") for each in venue.refused_logons()]
        sections.append(("Refused logons", last_lines(refusals)))
    return sections


def findings(venue: Venue) -> str:
    with suppress(VenueError):  # `histories` says why.
        return last_lines(finding_lines(venue))
    return ""


def histories(venue: Venue) -> str:
    """Formats the histories of the latest orders, from any session, and of the clients' quotes that traded."""
    texts = []
    try:
        markets = [None, *(venue.exchange().linked or [])]
        order_ids = [order.order_id for market in markets for order in venue.orders(MAX_ORDERS, market=market)]
        order_ids += [order.order_id for client in venue.clients for order in client.orders[-MAX_ORDERS:]]
        for order_id in sorted(set(order_ids) - {""}, key=int)[-2 * MAX_ORDERS :]:
            try:
                texts.append(_history(venue.order(order_id)))
            except ApiError as error:
                texts.append(error.detail)
    except VenueError as error:
        texts.append(str(error))
    return "\n".join(texts)


def last_lines(lines: list[str]) -> str:
    skipped = [f"({len(lines) - MAX_LINES} earlier lines)"] if len(lines) > MAX_LINES else []
    return "\n".join(skipped + lines[-MAX_LINES:])


def _history(order: OrderRecord) -> str:
    steps = [
        plain(
            f"  {clock_time(step.time)} {step_words(step)} (rule {step.rule}) {step.reason} "
            f"[BBO {market_words(step.bbo)}, away {market_words(step.abbo)}]"
        )
        for step in order.history
    ]
    heading = f"Order {order.order_id}, {order.session}'s {order.cl_ord_id}: {order_words(order)}, {order.status}"
    return f"{plain(heading)}\n{last_lines(steps)}"
