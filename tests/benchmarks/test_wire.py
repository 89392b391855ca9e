from itertools import islice

import pytest
import simplefix

from fixvenue.load import wire
from fixvenue.load.flow import Order, limit_orders

NOW = "20260105-15:00:00.000"


def by_simplefix(begin_string, msg_type, seq_num, body):
    message = simplefix.FixMessage()
    for tag, value in {8: begin_string, 35: msg_type, 49: "LOAD", 56: "VENUE", 34: seq_num, 52: NOW, **body}.items():
        message.append_pair(tag, value)
    return message.encode()


@pytest.mark.parametrize("begin_string", ["FIX.4.2", "FIX.4.4", "FIXT.1.1"])
def test_a_session_is_encoded_byte_for_byte_as_simplefix_does(begin_string):
    encoder = wire.Encoder(begin_string, "LOAD", "VENUE")
    version = {1137: 9} if begin_string == "FIXT.1.1" else {}
    assert encoder.logon(NOW) == by_simplefix(begin_string, "A", 1, {98: 0, 108: 30, 141: "Y", **version})
    assert encoder.test_request("ping", NOW) == by_simplefix(begin_string, "1", 2, {112: "ping"})
    for seq_num, order in enumerate(islice(limit_orders(seed=1), 200), start=3):
        body = {11: order.cl_ord_id, 21: 1, 55: "XYZ", 54: 1 if order.buy else 2, 60: NOW, 38: order.quantity}
        body |= {40: 2, 44: f"{order.price_cents / 100:.2f}"}
        assert encoder.order(order, "XYZ", NOW) == by_simplefix(begin_string, "D", seq_num, body)


def test_a_stream_splits_into_its_whole_messages():
    encoder = wire.Encoder("FIX.4.2", "LOAD", "VENUE")
    messages = [encoder.logon(NOW), encoder.order(Order(10, True, 100, 10_005), "XYZ", NOW)]
    assert list(wire.split_messages(b"".join(messages) + messages[0][:-1])) == messages


def test_a_value_is_not_confused_with_that_of_a_longer_tag():
    message = b"8=FIX.4.2\x01111=500\x0111=7\x01"
    assert wire.value_of(message, wire.Tag.ClOrdID) == b"7"
    assert wire.value_of(message, wire.Tag.Text) == b""


@pytest.mark.parametrize("size", [1, 2, 5, 6, 7, 8, 100])
def test_acks_are_counted_once_however_the_stream_is_cut(size):
    stream = b"\x01150=0\x0139=0\x01150=2\x011150=0\x0139=2\x01150=0\x01"
    acks = wire.MarkerCounter(wire.ACK)
    assert sum(acks.count(stream[at : at + size]) + acks.count(b"") for at in range(0, len(stream), size)) == 2


def test_a_layout_gives_an_order_its_fields_in_that_order_and_varies_the_account():
    layout = "MsgSeqNum={seq} SenderCompID={sender} ClOrdID=A{id} Account={account} Price={price} 9001=7"
    encoder = wire.Encoder("FIX.4.2", "LOAD", "VENUE", layout=layout)
    messages = [encoder.order(Order(number, True, 100, 1001), "XYZ", "") for number in range(2000)]
    assert b"\x0135=D\x0134=2\x0149=LOAD\x0111=A1\x011=ACCT" in messages[1]
    assert messages[1].endswith(b"\x0144=10.01\x019001=7\x0110=%03d\x01" % (sum(messages[1][:-7]) % 256))
    assert len({wire.value_of(each, wire.Tag.Account) for each in messages}) == wire.ACCOUNTS
