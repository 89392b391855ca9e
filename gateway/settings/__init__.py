"""The configuration file: its keys (`schema.py`), reading it (`loading.py`), and what it means (`meaning.py`)."""
