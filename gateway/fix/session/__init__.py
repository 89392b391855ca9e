"""The FIX session layer does no I/O: it is told the time and fed bytes. Start at `connection.py`.

Each rule here, and in `wire/framing.py` and `wire/reading.py`, names its source:

- "Test case 2c" is scenario 2, condition c, of the FIX Trading Community's FIX Session Layer Test Cases (June 2020).
- "Section 4.4.1" is that section of its FIX Session Layer standard. ISO 3531-2 numbers the sections differently.
- "Ours" marks this exchange's own choice, where those leave room or where it departs from them.
"""
