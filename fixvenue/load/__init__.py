"""A load generator for any FIX 4.2 or 4.4 acceptor: a seeded flow of orders, sent fast and timed."""
