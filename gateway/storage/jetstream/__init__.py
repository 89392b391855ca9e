"""The journal can be kept on NATS JetStream, where a hot standby follows it. See docs/recipes/failover.md.

The stream alone decides who is primary. Every write names the sequence number that it expects to follow, so of two
writers only one succeeds. There is no election and no lock: see `entries.py` for the rules.
"""
