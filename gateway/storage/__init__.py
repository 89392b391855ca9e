"""Record, then send: the journal, snapshots, and recovery from them. docs/storage.md gives the format."""
