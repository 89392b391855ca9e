"""The commands `status` and `metrics` say how a running server is."""

import json

from fixvenue.commands.output import fail, say
from fixvenue.commands.remote import Remote, over_http
from fixvenue.errors import ApiError

NOT_READY = {
    "standby": "This server is a standby, so it takes no orders. Give the primary's HTTP address as --url",
    "no_quorum": "This server's journal has no quorum, so it takes no orders. Check the NATS servers",
}


@over_http
def status(venue: Remote) -> None:
    """Say whether the server is ready, and what a FIX client needs to know.

    The exit status is 1 if clients cannot trade, as on a standby.
    """
    try:
        health = venue.health()
    except ApiError as error:
        # A server that is not ready answers 503, with its health in place of a reason.
        if error.status != 503 or not error.detail.startswith("{"):
            raise
        answer = json.loads(error.detail)
        venue.printed_json(answer)
        fail(NOT_READY.get(answer.get("status"), str(error)))
    exchange = venue.exchange()
    if not venue.printed_json(health.json | exchange.json):
        say(f"{health.comp_id} is ready, and speaks FIX on port {health.fix_port}.", bold=True)
        if exchange.linked:
            say(f"These exchanges are linked to it, on the same port: {', '.join(exchange.linked)}.")
        say(f"It is open {'at all hours' if exchange.hours == 'always' else 'in US market hours'}.")
        say(f"The Route Timer is {exchange.route_timer_ms} ms.")
        say(f"A session may have {exchange.max_open_orders:,} orders open.")
        say(f"The engine runs {'compiled' if health.compiled else 'interpreted'}.")


@over_http
def metrics(venue: Remote) -> None:
    """Print the metrics, as Prometheus reads them."""
    samples = venue.metrics()
    venue.show(*venue.answer.splitlines(), answer=samples)
