"""All that the exchange knows at one moment, and the few operations on it that the rules share."""
