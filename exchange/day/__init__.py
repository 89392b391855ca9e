"""Rule 11: hours, the change of day, auctions, halts, and busted trades."""
