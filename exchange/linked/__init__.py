"""Rule 15: several exchanges, each with a state of its own, are joined by a bridge."""
