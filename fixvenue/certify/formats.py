"""The results can be written as JSON and as JUnit XML, with passwords hidden.

The JSON is `{passed, client, problem, steps: [{name, result, detail, expected}]}`, where `problem` says what cut a run
short. The XML has a test case for each step, and an error if the run was cut short.
"""

import json
from xml.etree import ElementTree

from fixvenue.certify.results import Report, Result
from fixvenue.certify.transcript import Entry


def as_json(report: Report) -> str:
    steps = [
        {"name": step.name, "result": step.result, "detail": step.detail, "expected": step.expected}
        for step in report.steps
    ]
    whole = {"passed": report.passed, "client": report.client or None, "problem": report.problem or None}
    return json.dumps(whole | {"steps": steps}, indent=2) + "\n"


def as_junit(report: Report) -> str:
    """Returns the report as JUnit XML.

    A run that was cut short has one more case, an error, so that CI does not take its skips for success.
    """
    errors = int(bool(report.problem))
    counts = {"tests": len(report.steps) + errors, "failures": report.count("fail"), "errors": errors}
    totals = {name: str(count) for name, count in counts.items()} | {"time": f"{report.seconds:.3f}"}
    suites = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(
        suites, "testsuite", totals, name="fixvenue certify", skipped=str(report.count("skip"))
    )
    for step in report.steps:
        names = {"classname": f"certify.{step.group}", "name": step.name, "time": f"{step.seconds:.3f}"}
        case = ElementTree.SubElement(suite, "testcase", names)
        if step.result == "fail":
            ElementTree.SubElement(case, "failure", message=step.detail).text = _evidence(report, step)
        elif step.result == "skip":
            ElementTree.SubElement(case, "skipped", message=step.detail)
    if report.problem:
        case = ElementTree.SubElement(suite, "testcase", classname="certify", name="run")
        ElementTree.SubElement(case, "error", message=report.problem)
    ElementTree.indent(suites)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(suites, encoding="unicode")}\n'


def _evidence(report: Report, step: Result) -> str:
    return "\n".join([f"Expected: {step.expected}", *(_line(report, entry) for entry in report.around(step))])


def _line(report: Report, entry: Entry) -> str:
    who = "" if entry.note else "client: " if entry.from_client else "venue: "
    fields = "".join(f" {field.name}({field.tag})={field.value}" for field in report.transcript.fields(entry))
    return f"{who}{report.transcript.title(entry)}{fields}"
