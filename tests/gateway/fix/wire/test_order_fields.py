from collections import Counter

import pytest

from gateway.fix.wire.layouts import INBOUND
from gateway.fix.wire.order_fields import CLASSED_TYPES, ECHOED, LINE_OF, LINES, tags_of_kind
from gateway.fix.wire.stock import STOCK


def tags_in(members):
    return set(members.tags).union(*map(tags_in, members.groups.values()))


@pytest.mark.parametrize("begin_string", STOCK)
def test_every_field_of_an_order_or_a_quote_is_read_and_has_a_class(begin_string):
    stock = STOCK[begin_string]
    for msg_type in set(CLASSED_TYPES) & stock.messages.keys():
        allowed = tags_in(stock.body(msg_type))
        assert [stock.fields[number].name for number in allowed - LINE_OF.keys()] == []
        assert allowed <= INBOUND[msg_type].all_tags()


def test_every_line_of_the_table_names_some_field_and_no_name_has_two():
    assert [line.name for line in LINES if line not in LINE_OF.values()] == []
    assert [name for name, count in Counter(line.name for line in LINES).items() if count > 1] == []


def test_what_is_echoed_has_a_place_in_some_versions_report():
    assert tags_of_kind(ECHOED) <= set().union(*(tags_in(stock.body("8")) for stock in STOCK.values()))
