"""A NewOrder command is copied into a compiled object before the engine reads it.

mypyc cannot compile a msgspec record, so it looks each field of one up by name. Taking them all at once, by position,
halves the cost, from 180 ns to 90.
"""

from typing import final

from msgspec.structs import astuple
from mypy_extensions import mypyc_attr

from exchange.commands import NewOrder
from exchange.model.terms import Refusal, Side, Terms

Fields = tuple[int, str, str, str, str, Side, int, int | None, Terms, str, Refusal | None]


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class OrderRequest:
    def __init__(self, command: NewOrder) -> None:
        fields: Fields = astuple(command)
        self.time_ms = fields[0]
        self.session = fields[1]
        self.cl_ord_id = fields[2]
        self.mpid = fields[3]
        self.symbol = fields[4]
        self.side = fields[5]
        self.quantity = fields[6]
        self.limit = fields[7]
        self.terms = fields[8]
        self.echo = fields[9]
        self.refusal = fields[10]
