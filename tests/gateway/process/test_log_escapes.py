from gateway.process.logs import _escape_control_codes


def test_a_log_line_for_a_terminal_has_no_control_code_and_a_traceback_keeps_its_lines():
    entry = {"session": "é\x9b\n", "count": 1, "exception": "Traceback\nValueError: \x1b[2J"}
    escaped = {"session": r"é\x9b\n", "count": 1, "exception": "Traceback\nValueError: \\x1b[2J"}
    assert _escape_control_codes(None, "error", entry) == escaped
