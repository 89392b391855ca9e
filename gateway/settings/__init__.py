"""The configuration file: its keys (`schema.py`), reading it (`loading.py`), and conversion (`to_engine.py`)."""
