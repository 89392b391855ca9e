"""Markets that tests share. Each distinct market costs a server's start, so add to these before making another."""

from fixvenue import still_market

TOKEN = "test-token"
CALL = "XYZ270115C00050000"
PUT = "XYZ270115P00055000"
MEMBERS = still_market(
    http={"token": TOKEN, "allowed_hosts": ["venue.test"]},
    firms=[{"name": "ALPHA", "mpids": [{"mpid": "ALFA"}, {"mpid": "ALFB"}]}],
    sessions=[
        {"comp_id": "TWO", "mpids": ["ALFA", "ALFB"]},
        {"comp_id": "ONE", "mpids": ["ALFA"]},
        {"comp_id": "FLIGHTY", "mpids": ["ALFA"], "cancel_on_disconnect": True},
        {"comp_id": "LOCKED", "mpids": ["ALFB"], "password": "sésame"},
    ],
)
"""The still market, with a token, a firm and its sessions. Guests are still welcome."""
