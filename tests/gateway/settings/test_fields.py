"""FIELDS are read, refused and laid over a report."""

import pytest

from gateway.settings.fields import lay_over, parse_fields


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("17=X|9730=a=b", "37=1|17=X|448=A|448=B|58=Hi|9730=a=b|"),
        ("58=|31=|", "37=1|17=2|448=A|448=B|"),
        ("448=C", "37=1|17=2|58=Hi|448=C|"),
        ("382=2|375=A|375=B", "37=1|17=2|448=A|448=B|58=Hi|382=2|375=A|375=B|"),
        ("58=€", "37=1|17=2|448=A|448=B|58=\xe2\x82\xac|"),
    ],
)
def test_fields_replace_add_and_remove(fields, expected):
    report = "37=1|17=2|448=A|448=B|58=Hi|".replace("|", "\x01")
    assert lay_over(report, parse_fields(fields)).replace("\x01", "|") == expected


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        *[(f"{number}=1", "header or the trailer") for number in (8, 9, 10, 34, 35, 43, 97, 628, 1128)],
        *[(f"{number}=1", "raw data") for number in (95, 96, 354, 355)],
        *[(text, "not TAG=VALUE") for text in ("", "58", "010=1", "x=1", "58=a||1=b", "-1=2")],
        *[(text, "printable") for text in ("58=a\x0110=000", "58=a\n", "58=" + "a" * 2000)],
    ],
)
def test_what_could_break_the_framing_is_refused(fields, why):
    with pytest.raises(ValueError, match=why):
        parse_fields(fields)


def test_only_two_other_message_types_may_be_named():
    assert parse_fields("35=j|380=4", may_set_type=True) == ((35, "j"), (380, "4"))
    for fields in ("35=5", "35=9|35=j", "35="):
        with pytest.raises(ValueError, match="as 9 or j"):
            parse_fields(fields, may_set_type=True)
