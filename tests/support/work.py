"""Counts work without timing it."""

import sys
from collections import Counter


def lines_run(work):
    """How often a call runs each line of Python, by file and line number. Compiled code is not seen."""
    counts, previous = Counter(), sys.gettrace()

    def trace(frame, event, argument):
        if event == "line":
            counts[frame.f_code.co_filename, frame.f_lineno] += 1
        return trace

    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(previous)
    return counts
