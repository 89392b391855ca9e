import json
from html.parser import HTMLParser
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from fixvenue.certify.examiner import Examiner
from fixvenue.certify.formats import as_json, as_junit
from fixvenue.certify.page import _message, as_html
from fixvenue.certify.transcript import Transcript
from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import encode
from fixvenue.fix.tags import Tag
from gateway.operator_tasks.proofreading import proofread
from tests.fixvenue.certify.candidate import Candidate, one_order

HOSTILE = '<script>alert("x")</script>]]>&\x00\x1b[2J\ufffe'
SHOWN = '<script>alert("x")</script>]]>&\\x00\\x1b[2J\\ufffe'
PASSWORD = "open-sesame"


def noisy(me):
    me.send(MsgType.Heartbeat, [(Tag.Text, HOSTILE), (Tag.TestReqID, PASSWORD), (Tag.NewPassword, "next-one")])
    yield from one_order(me)


@pytest.fixture
def candidate(venue, version):
    candidate = Candidate("garbles", version, comp_id="<b>OMS", password=PASSWORD, script=noisy)
    candidate.report = candidate.sit(venue, only="session")
    return candidate


def test_a_clients_text_stays_text_and_its_passwords_never_show(candidate):
    report, tags, texts = candidate.report, set(), []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(as_html(report))
    assert SHOWN in texts and "<b>OMS, FIX " + candidate.version in texts and "script" not in tags

    suite = ElementTree.fromstring(as_junit(report).encode()).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == (str(len(report.steps)), "1")
    failure = suite.find("testcase[@name='message_format']/failure").text
    assert SHOWN in failure and failure.startswith("Expected: ") and "********" in failure

    whole = json.loads(as_json(report))
    assert whole["passed"] is False and whole["steps"][-2]["result"] == "fail"
    for output in (as_html(report), as_junit(report), as_json(report), "".join(candidate.said)):
        assert PASSWORD not in output and "next-one" not in output


def test_a_run_that_is_cut_short_is_an_error_in_every_format(venue):
    examiner = Examiner(venue, 0, proofread)
    examiner.stop("COMMAND <gone>")
    assert (
        ElementTree.fromstring(as_junit(examiner.report).encode()).find(".//error").get("message") == "COMMAND <gone>"
    )
    assert json.loads(as_json(examiner.report))["passed"] is False
    assert "COMMAND &lt;gone&gt;" in as_html(examiner.report)


def test_the_page_says_when_it_leaves_out_some_of_a_messages_fields():
    transcript = Transcript()
    entry = transcript.add(0, True, encode([(8, "FIX.4.4"), (35, "0"), *[(58, "x")] * 98]))
    row = _message(SimpleNamespace(transcript=transcript, started=0), entry, is_culprit=False)
    assert "Only the first 80 of its 100 fields are shown" in row
