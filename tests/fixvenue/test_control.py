"""How the control client words its calls, and reads their answers."""

from decimal import Decimal

import pytest

from fixvenue import ApiError, Control


class Recording(Control):
    def __init__(self, answer=None):
        super().__init__()
        self.answer, self.calls = answer, []

    def request(self, method, path, body=None, *, headers=None):
        self.calls.append((f"{method} {path}", body))
        return self.answer


def test_what_is_not_given_is_left_out_of_a_body():
    control = Recording()
    control.away_quote("EAST", "BRK/B", ask=10.1, ask_size=300)
    control.configure_away("EAST", latency_ms=0)
    control.set_kill_switch("ALFA", Decimal("1E+6"), "net")
    control.set_kill_switch("ALFA", None)
    control.set_kill_switch("ALFA", 5, disable_ports=False)
    control.set_session_pre_trade("A/B", max_quantity=5)
    control.set_qrm("MAKERS", "XYZ", percent=(100, 5000), firm=True)
    assert control.calls == [
        ("PUT /api/away/EAST/quotes/BRK%2FB", {"ask": "10.1", "ask_size": 300}),
        ("PATCH /api/away/EAST", {"latency_ms": 0}),
        ("PUT /api/mpids/ALFA/kill-switch", {"limit": "1000000", "basis": "net"}),
        ("PUT /api/mpids/ALFA/kill-switch", {"limit": None}),
        ("PUT /api/mpids/ALFA/kill-switch", {"limit": "5", "disable_ports": False}),
        ("PUT /api/sessions/A%2FB/pre-trade", {"max_quantity": 5}),
        ("PUT /api/firms/MAKERS/qrm/XYZ", {"percent": {"limit": 100, "interval_ms": 5000}}),
    ]


def test_an_answer_has_decimal_money_and_keeps_keys_that_are_new():
    switch = {"limit": None, "basis": "gross", "exposure": "1007.10", "tripped": False}
    mpid = Recording({"kill_switch": switch, "qrm_blocked": False, "new": 1}).mpid("ALFA")
    assert (mpid.kill_switch.limit, mpid.kill_switch.exposure, mpid.json["new"]) == (None, Decimal("1007.10"), 1)


def test_a_server_that_cannot_search_by_clordid_has_no_other_order_cancelled():
    control = Recording([{"order_id": "7", "cl_ord_id": "OTHER", "session": "A"}])
    with pytest.raises(ApiError, match="has ClOrdID MINE"):
        control.cancel_order("MINE")
    assert all(call.startswith("GET") for call, _ in control.calls)
