"""The benchmarks that `make bench` runs. docs/performance.md gives the method."""


class BenchmarkError(Exception):
    """Something could not be measured. The message says why, and is shown with no traceback."""
