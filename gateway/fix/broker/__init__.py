"""This package lets a session play one broker, with that broker's dictionary, inbound codes and report fields.

Nothing here is compiled, and a session that has none of those settings never comes here.
"""
