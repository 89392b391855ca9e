"""Rules 5 to 7: the kill switch, pre-trade checks, and quotes with the Quote Risk Monitor."""
