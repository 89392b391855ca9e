"""The HTTP API, with one router to a subject. `gateway/process/web_app.py` assembles them."""
