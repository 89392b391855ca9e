"""The `fixvenue` command. Start at `main.py`."""
