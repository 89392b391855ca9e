from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.speed.spent_ids import ABSENT, SpentIds, _hash


def reloaded(spent):
    copy = SpentIds()
    copy.load(spent.save())
    return copy


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.text("AB\0é€", max_size=4), st.integers(0, 1 << 60), st.booleans()), max_size=80))
def test_it_holds_what_a_dict_would_through_any_saves(steps):
    spent, expected = SpentIds(), {}
    for name, value, saved in steps:
        assert spent.get(name) == expected.get(name, ABSENT)
        spent.set(name, value)
        expected[name] = value
        spent = reloaded(spent) if saved else spent
    assert ({name: spent.get(name) for name in expected}, spent.size()) == (expected, len(expected))


def test_it_grows():
    spent = SpentIds()
    for number in range(5000):
        spent.set(str(number), number)
    for table in (spent, reloaded(spent)):
        assert [table.get(str(number)) for number in range(5001)] == [*range(5000), ABSENT]


def test_names_that_count_up_are_shared_out_so_that_no_table_is_slow_to_double():
    spent = SpentIds()
    for number in range(10_000):
        spent.set(str(number), number)
    assert max(map(len, spent._tables)) <= 256


def test_names_with_the_same_hash_are_told_apart():
    first, second = "FA4495F0", "F7F00F4B"
    assert _hash(first.encode(), 0, len(first)) == _hash(second.encode(), 0, len(second))
    spent = SpentIds()
    spent.set(first, 1)
    assert spent.get(second) == ABSENT
    spent.set(second, 2)
    assert (spent.get(first), spent.get(second)) == (1, 2)
