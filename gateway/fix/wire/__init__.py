"""FIX as bytes: the dictionary, framing, reading and writing. It knows no session and no trading."""
