"""The journal on NATS JetStream, which a hot standby follows. docs/operations.md says how to run it.

The stream alone decides who is primary. Every write names the sequence number that it expects to follow, so of two
writers only one succeeds. There is no election and no lock: see `entries.py` for the rules.
"""
