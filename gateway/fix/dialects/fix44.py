"""In FIX 4.4 every fill has ExecType(150) F, and LastLiquidityInd(851) says whether it added, took or was routed.

A bust, a correction and a status each have an ExecType of their own. `trading/reports.py` writes the fields that all
versions share.
"""

from datetime import date

from gateway.fix.dialects.dialect import Dialect
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.formats import write_date
from gateway.fix.wire.values import ExecType
from gateway.fix.wire.writing import field, text_field


class Fix44(Dialect):
    def __init__(self) -> None:
        super().__init__(fix.FIX44)
        self.unsupported_tags = {tag.ExecBroker, tag.MassActionReportID, tag.LastUpdateTime}

    def fill(self, leaves: int, liquidity: str) -> tuple[str, str]:
        return ExecType.TRADE, liquidity

    def bust(self, ord_status: str) -> tuple[str, str]:
        return ExecType.TRADE_CANCEL, ""

    def correction(self, ord_status: str) -> tuple[str, str]:
        return ExecType.TRADE_CORRECT, ""

    def status(self, ord_status: str) -> tuple[str, str]:
        return ExecType.ORDER_STATUS, ""

    def status_after_replace(self, ord_status: str) -> str:
        return ord_status

    def on_close(self, ord_type: str, has_limit: bool) -> tuple[str, str]:
        return ord_type, fix.TimeInForce.AT_THE_CLOSE

    def series(self, expiry: date, is_call: bool) -> str:
        return field(tag.MaturityDate, write_date(expiry)) + field(tag.CFICode, "OCXXXX" if is_call else "OPXXXX")

    def halt_reason(self, text: str) -> str:
        return text_field(text)
