"""This package turns a FIX log into a configuration that answers as the log's counterparty did, and checks it."""
