"""The HTTP API. Start at `app.py`."""
