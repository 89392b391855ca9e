"""The web console: its files, in `static/`, and the live feed that they read."""
