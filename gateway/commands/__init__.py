"""The commands that need the server's own code. `fixvenue` hands them to `python -m gateway`."""
