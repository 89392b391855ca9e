"""This is a load generator for FIX 4.1 to 5.0 acceptors. It sends a seeded flow of orders fast, and times it."""
