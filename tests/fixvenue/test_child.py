"""What is read from the output of the client's command."""

import time

import pytest

from fixvenue.child import Child

pytestmark = pytest.mark.once
BOOKS = {"positions": {"XYZ": 5}}


def printing(text):
    child = Child(["printf", "%s", text], {}, echo=False)
    while child.status is None:
        time.sleep(0.001)
    child.stop()
    return child


@pytest.mark.parametrize(
    "text",
    [
        'bye\n{"positions": {"XYZ": 5}}\n',
        '{"cash": 1}\n  {"positions": {"XYZ": 5}}',
        '{"cash": 1}\n{\r\n  "positions": {\r\n    "XYZ": 5\r\n  }\r\n}\r\n\r\n',
    ],
)
def test_books_end_the_output_on_one_line_or_several(text):
    assert printing(text).books() == BOOKS


@pytest.mark.parametrize(
    ("text", "is_like_books"),
    [
        ("{\n  positions: { XYZ: 5 }\n}", True),
        ("{'positions': {'XYZ': 5}}", True),
        ('{"positions": {"XYZ": 5}}\nDisconnected', True),
        ("Open orders: 3", False),
        ("", False),
    ],
)
def test_books_in_another_form_are_noticed_but_not_read(text, is_like_books):
    child = printing(text)
    assert (child.books(), child.seems_to_print_books()) == (None, is_like_books)


def test_a_stack_trace_does_not_hide_its_error():
    child = printing("Error: no order\n" + "".join(f"\tat frame{number}\n" for number in range(30)) + "Node.js")
    assert child.last_words() == ["Error: no order", "\tat frame0", "Node.js"]
