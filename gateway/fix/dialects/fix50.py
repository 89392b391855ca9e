"""FIX 5.0 travels over the FIXT.1.1 transport, and each side's Logon names its service pack.

The Logon needs a DefaultApplVerID(1137) of 7, 8 or 9, which is echoed. A message with any other ApplVerID(1128) gets a
Reject. Orders, quotes, market data and drop copies are as on FIX 4.4, with three differences:

- TradingSessionID(336) is 3 before the open, 6 after the close, and otherwise 1.
- An OrderMassCancelReport has a MassActionReportID(1369), unless the Logon said 7.
- A market data snapshot has a LastUpdateTime(779), from the wall clock, only if the session sets `last_update_time`.
  QuickFIX 1.15's dictionary forbids that field, while the one in QuickFIX's current source requires it. So a
  `lenient` session whose Reject asks for the field gets that snapshot again with it, and has it from then on.
"""

from gateway.fix.dialects.fix44 import Fix44
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.values import ApplVerID, OrdType


class Fix50(Fix44):
    def __init__(self, appl_ver_id: str) -> None:
        super().__init__()
        self.version, self.begin_string = "FIX.5.0", fix.FIXT11
        self.logon_fields = {tag.DefaultApplVerID: appl_ver_id}
        self.unsupported_tags = {tag.ExecBroker}
        if appl_ver_id == ApplVerID.FIX50:
            self.unsupported_tags |= {tag.MassActionReportID, tag.LastUpdateTime}
            self.unsupported_messages = {fix.MsgType.ORDER_MASS_ACTION_REQUEST}
        self.on_close_ord_types = {OrdType.MARKET_ON_CLOSE, OrdType.LIMIT_ON_CLOSE}
        # FIX calls these Morning, Day and After-hours.
        self.substitutes = {
            tag.TradingSessionID: {"PRE_MARKET": "3", "REGULAR": "1", "POST_MARKET": "6", "CLOSED": "1"}
        }
