"""Rules 3 and 4: the away markets, order protection, SEEK, SRCH and the Route Timer."""
