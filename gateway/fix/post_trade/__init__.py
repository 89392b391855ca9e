"""A session asks here for the positions and the trades of its own MPIDs."""
