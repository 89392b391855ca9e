"""This starts a server, and plays the demo's scenes on it, each from a reset."""

from collections.abc import Sequence

from fixvenue.demo import scenes
from fixvenue.demo.narrator import Narrator, tell
from fixvenue.venue import Venue

SCENES = {
    "replace": (scenes.cancel_replace, "Cancel-replace and time priority (SR-BX-2014-055)"),
    "seek": (scenes.seek, "SEEK and the Route Timer (SR-BX-2014-055)"),
    "kill-switch": (scenes.kill_switch, "The NNRE kill switch (SR-BX-2014-010)"),
    "qrm": (scenes.quote_risk_monitor, "The Quote Risk Monitor (SR-CBOE-2014-002)"),
    "jump": (scenes.jump, "The same monitor, when the stock jumps and informed traders sweep"),
    "alo": (scenes.alo_and_day_iso, "Add Liquidity Only and Day ISO (SR-NYSE-2014-32)"),
    "limit-up": (scenes.limit_up, "A limit-up pause (the Limit Up-Limit Down plan)"),
}


def play(names: Sequence[str], show_fix: bool) -> None:
    with Venue.start() as server:
        tell(f"A simulated exchange is listening for FIX on port {server.fix_port}, with its clock stopped.")
        tell("Under each step are the FIX messages that each client received, then routes and the book, over HTTP.")
        for name in names:
            scene, title = SCENES[name]
            tell("")
            tell(f"== {title}", "blue", bold=True)
            with Venue.start(scenes.JUMP_MARKET) if name == "jump" else Venue(server.server) as venue:
                venue.reset()
                scene(Narrator(venue, show_fix))
    tell("")
    tell("To trade yourself, run `fixvenue serve`, and then `fixvenue order buy 100 XYZ 50.10 --route seek`.")
