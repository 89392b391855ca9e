"""Everything is journaled before it is sent, so a restart loses nothing. See docs/reference/storage.md."""
