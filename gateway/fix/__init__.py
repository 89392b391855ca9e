"""FIX 4.2 and 4.4, from the socket up: `acceptor`, then `wire`, `session` and `trading`."""
