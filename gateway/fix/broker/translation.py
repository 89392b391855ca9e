"""`translate` rewrites a broker's own inbound codes as ones that the exchange knows."""

from gateway.fix.broker.nesting import Pairs
from gateway.fix.wire import tags as tag
from gateway.settings.fields import parse_fields


class Translation:
    def __init__(self, rules: dict[str, str]) -> None:
        self._rules = {parse_fields(old)[0]: parse_fields(new) if new else () for old, new in rules.items()}

    def may_change(self, number: int) -> bool:
        """Returns whether `of` may alter a field with this tag, depending on its value."""
        is_set = any(number == new for fields in self._rules.values() for new, _ in fields)
        return is_set or any(number in (old, tag.ExecInst) for old, _ in self._rules)

    def of(self, pairs: Pairs) -> Pairs:
        """Returns a message's fields with each rule applied once, so that no rule rewrites another's result.

        A new field replaces any that was sent with its tag. ExecInst(18) is a list, so each of its codes is matched by
        itself, and new codes join the others.
        """
        if not self._rules:
            return pairs
        kept: Pairs = []
        new: dict[int, str] = {}
        codes: list[str] = []
        for number, whole in pairs:
            is_list = number == tag.ExecInst and (number, whole) not in self._rules
            for value in whole.split(" ") if is_list else [whole]:
                for new_tag, new_value in self._rules.get((number, value), [(number, value)]):
                    if new_tag == tag.ExecInst and whole:
                        codes += new_value.split()
                    elif new_tag != number:
                        new[new_tag] = new_value
                    elif new_value or not whole:
                        kept.append((number, new_value))  # It stays in place, since it may be in a group.
        if codes:
            new[tag.ExecInst] = " ".join(dict.fromkeys(codes))
        present = {number for number, _ in kept}
        changed = [(number, new.get(number, value)) for number, value in kept if new.get(number) != ""]
        return changed + [(number, value) for number, value in new.items() if value and number not in present]
