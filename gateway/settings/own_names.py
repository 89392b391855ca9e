"""The sessions and the MPID under which the exchange itself trades. No client may take these names."""

from typing import Final

from exchange.model.participants import BACKGROUND_SESSION as BACKGROUND_SESSION
from exchange.model.participants import PLAYBACK_MPID as PLAYBACK_MPID

BACKGROUND_MPID: Final = "BKGD"
CONSOLE_SESSION: Final = "CONSOLE"
OWN_NAMES: Final = {BACKGROUND_SESSION, BACKGROUND_MPID, CONSOLE_SESSION}
SCENARIO_MPID: Final = "SCENARIO"
"""The counterparty of a scripted fill. It has no orders or limits, so a client with the same name is not affected."""
