"""Market data over FIX. Start at `publisher.py`."""
