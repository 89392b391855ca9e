"""The FIX session layer, as state machines with no I/O: told the time and fed bytes. Start at `connection.py`."""
