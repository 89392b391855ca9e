"""A message that was written as for a later version of FIX is narrowed to what an earlier one defines.

Only the exchange's own fields are touched, so a tag that a session adds to its reports goes out as it is.
"""

from typing import final

from gateway.fix.wire.layouts import HEADER, LAYOUTS
from gateway.fix.wire.stock import STOCK
from gateway.fix.wire.writing import SOH


@final
class Narrowing:
    """Removes the fields and the values that one version's stock dictionary lacks."""

    def __init__(self, begin_string: str) -> None:
        self._stock = STOCK[begin_string]
        self._rules: dict[str, tuple[set[str], dict[str, dict[str, str]]]] = {}

    def apply(self, msg_type: str, content: str) -> str:
        """Returns a message's fields less those that the version lacks, or "" if it has no such message."""
        if msg_type not in self._stock.messages:
            return ""
        if msg_type not in self._rules:
            self._rules[msg_type] = self._rules_for(msg_type)
        lacking, codes = self._rules[msg_type]
        kept = []
        for pair in content.split(SOH)[:-1]:
            number, _, value = pair.partition("=")
            if number not in lacking and (number not in codes or all(w in codes[number] for w in value.split(" "))):
                kept.append(pair + SOH)
        return "".join(kept)

    def _rules_for(self, msg_type: str) -> tuple[set[str], dict[str, dict[str, str]]]:
        """Returns which of the exchange's tags a message lacks in this version, and the values of those that it has."""
        stock = self._stock
        defined = stock.header.all_tags() | stock.body(msg_type).all_tags()
        ours = LAYOUTS[msg_type].body.all_tags() if msg_type in LAYOUTS else set()
        codes = {str(number): stock.fields[number].values for number in ours & defined if stock.fields[number].values}
        return {str(number) for number in (ours | HEADER.all_tags()) - defined}, codes
