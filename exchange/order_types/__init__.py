"""Rules 8 to 10 and 11.6: what each kind of order does, and which kinds go together."""
