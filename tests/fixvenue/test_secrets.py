"""The server and the client hide the same fields, wherever they show a message."""

import re

import pytest

from fixvenue.certify.transcript import Transcript
from fixvenue.fix import secrets as clients
from fixvenue.fix.messages import Message, encode
from gateway.fix.decoding import decode_all
from gateway.fix.wire import secrets as servers
from gateway.fix.wire.stock import STOCK


def test_the_clients_copy_equals_the_servers():
    assert clients.SECRETS == servers.SECRETS
    assert (clients.STRAY_SECRET, clients.HIDDEN) == (servers.STRAY_SECRET, servers.HIDDEN)


def test_they_are_the_stock_dictionaries_fields_that_carry_a_secret():
    carries = re.compile("(Password|SecureData|RawData|CardNumber)$")
    fields = [field for stock in STOCK.values() for field in stock.fields.values()]
    assert {field.tag for field in fields if carries.search(field.name)} == servers.SECRETS


@pytest.mark.parametrize("number", sorted(servers.SECRETS))
def test_a_secret_is_shown_nowhere_even_in_a_damaged_message(number):
    for field in ((number, "sesame"), (553, f"me{number}=sesame"), (34, f"x{number}=sesame")):
        message = encode([(8, "FIX.4.4"), (35, "A"), field])
        transcript = Transcript()
        shown = [
            message,
            Message(message.raw, []),
            list(decode_all(message.raw.decode())),
            transcript.fields(transcript.add(0, True, message)),
        ]
        assert b"sesame" in message.raw
        assert all("***" in str(each) and "sesame" not in str(each) for each in shown), shown
