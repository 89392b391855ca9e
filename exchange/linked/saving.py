"""A snapshot holds every linked exchange's state, with the quotes that are on their way from each."""

from exchange.events import MarketQuote
from exchange.linked.bridge import Bridge
from exchange.model.market import HOME
from exchange.model.saved import SavedState
from exchange.persistence import snapshot
from exchange.state.state import State


def save_bridge(bridge: Bridge) -> SavedState:
    states: dict[str, SavedState] = {}
    for key, link in bridge.links.items():
        saved = states[key] = snapshot.save(link.state)
        saved.quotes_in_flight = [
            (each.time_ms, each.symbol, each.bid, each.bid_size, each.ask, each.ask_size) for each in link.in_flight
        ]
    home = states.pop(HOME)
    home.linked = states
    return home


def restore_bridge(home: State, saved: SavedState) -> Bridge:
    """Rebuilds the linked exchanges around a home exchange that has just been restored from the same snapshot."""
    linked = {key: snapshot.restore(each, home) for key, each in saved.linked.items()}
    bridge = Bridge(home)
    bridge.join(linked)
    for key, link in bridge.links.items():
        for time_ms, symbol, bid, bid_size, ask, ask_size in saved.linked.get(key, saved).quotes_in_flight:
            link.send(MarketQuote(time_ms, link.name, symbol, bid, bid_size, ask, ask_size))
    return bridge
