"""Trading over FIX: messages into commands, and events into reports. Start at `desk.py`."""
