"""The matching engine: books, rules and risk. Commands go in, and events come out.

Nothing here does I/O, reads a clock, draws a random number or knows FIX, so the same commands always give the same
events. The files beside this one are its whole boundary; start at `engine.py`. The folders are layers, and each imports
only those below it:

    persistence, configuration and playback, day, scenarios, lifecycle, order_types, routing and risk, state, book,
    speed, model
"""

from exchange._binaries import choose_build

WHY_INTERPRETED = choose_build()
"""Empty when the compiled modules are in use."""
