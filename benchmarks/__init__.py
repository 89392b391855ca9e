"""The benchmarks that `make bench` runs. Each section's docstring gives its method."""


class BenchmarkError(Exception):
    """Something could not be measured. The message says why, and is shown with no traceback."""
