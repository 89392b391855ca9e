"""The hunt answers a client's orders with random steps, judges the client, and shrinks the first run that fails."""
