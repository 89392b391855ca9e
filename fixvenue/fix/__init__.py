"""The FIX client. Start at `client.py`."""
