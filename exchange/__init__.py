"""The matching engine: books, rules and risk. Commands in, events out.

Nothing here does I/O, reads a clock, draws a random number or knows FIX, so the same commands always give the
same events. Start at `engine.py`; each rule has a file of its own name.
"""

from exchange._binaries import choose_build

WHY_INTERPRETED = choose_build()
"""Empty when the compiled modules are in use."""
