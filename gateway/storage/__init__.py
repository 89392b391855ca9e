"""All is recorded in a journal before it is sent, so a restart loses nothing. See docs/reference/storage.md."""
