"""The HTML report shows what was expected, and the decoded messages around each failure, with passwords hidden.

It is one file, which runs no script and loads nothing.
"""

from datetime import UTC, datetime
from html import escape

from fixvenue.certify.results import Report, Result
from fixvenue.certify.transcript import MOST_FIELDS, Entry, Field
from fixvenue.fix.tags import Tag

FRAMING = (Tag.BodyLength, Tag.CheckSum, Tag.MsgType, Tag.MsgSeqNum)
ROUTINE = (*FRAMING, Tag.BeginString, Tag.SenderCompID, Tag.TargetCompID, Tag.SendingTime)
GROUPS = {"session": "Session steps", "orders": "Order steps"}
STYLE = """
:root { color-scheme: light dark; --ink: #1b2230; --dim: #5b6577; --page: #f5f6f9; --card: #fff; --rule: #dfe3ea;
  --pass: #14733c; --fail: #b3261e; --skip: #6b6250; --wash: #fdf0ef; --client: #1d55b5 }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e8f0; --dim: #9aa5b8; --page: #11151c; --card: #1a202a;
  --rule: #2d3644; --pass: #5fd08c; --fail: #ff8f87; --skip: #c4b895; --wash: #33201f; --client: #8ab4ff } }
body { margin: 0 auto; max-width: 68rem; padding: 2rem 1rem; background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.9rem } h2 { margin: 2rem 0 .6rem; font-size: 1.1rem } p { margin: .2rem 0 }
h3 { margin: 0 0 .4rem; font-size: 1.05rem } a { color: inherit }
.card { margin-bottom: 1rem; padding: 1rem 1.2rem; background: var(--card); border: 1px solid var(--rule);
  border-radius: 8px }
.pass { color: var(--pass) } .fail { color: var(--fail) } .skip { color: var(--skip) } .dim { color: var(--dim) }
table { width: 100%; border-collapse: collapse } .card > p + table { margin-top: .8rem }
td, th { padding: .4rem .6rem; text-align: left; vertical-align: top } tr + tr { border-top: 1px solid var(--rule) }
.grade { width: 2.6rem; font-size: .8rem; font-weight: 700; line-height: 1.9; text-transform: uppercase }
.step { width: 14.5rem; font: 600 .9rem/1.65 ui-monospace, monospace } .grade, .when, .who { white-space: nowrap }
.wire { font-size: .85rem } .when, .who { width: 1%; color: var(--dim) } .client { color: var(--client) }
.culprit { background: var(--wash); box-shadow: inset 3px 0 var(--fail) }
.field { display: inline-block; margin-right: .9rem; font: .78rem/1.6 ui-monospace, monospace }
.field i { color: var(--dim); font-style: normal }
@media (max-width: 40rem) { .step { width: 7rem } .when { display: none } }
"""


def as_html(report: Report) -> str:
    verdict = "Passed" if report.passed else "Not finished" if report.problem else "Failed"
    started = datetime.fromtimestamp(report.started, UTC)
    failures = "".join(_failure(report, step) for step in report.steps if step.result == "fail")
    problem = f'<p class="fail">{escape(report.problem)}</p>' if report.problem else ""
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{verdict}: FIX certification</title><style>{STYLE}</style>
<header class="card"><p class="dim">fixvenue certify</p>
<h1 class="{"pass" if report.passed else "fail"}">{verdict}</h1>{problem}
<p><b>{escape(report.client or "No client")}</b>: {report.tally}</p>
<p class="dim">Started {started:%Y-%m-%d %H:%M:%S} UTC, and took {report.seconds:.1f} s.
A skipped step was not graded.</p>
</header><main>
{failures and "<h2>Failures</h2>"}{failures}
{"".join(_group(title, [step for step in report.steps if step.group == group]) for group, title in GROUPS.items())}
</main></html>
"""


def _group(title: str, steps: list[Result]) -> str:
    rows = ""
    for step in steps:
        name = f'<a href="#{step.name}">{step.name}</a>' if step.result == "fail" else step.name
        rows += f'<tr><td class="grade {step.result}">{step.result}<th class="step" scope="row">{name}'
        rows += f'<td>{escape(step.detail)}<br><small class="dim">Expected: {escape(step.expected)}</small>\n'
    return rows and f'<h2>{title}</h2><div class="card"><table>{rows}</table></div>'


def _failure(report: Report, step: Result) -> str:
    rows = "".join(_message(report, entry, entry is step.entry) for entry in report.around(step))
    return (
        f'<section class="card" id="{step.name}"><h3 class="fail">{step.name}</h3>'
        f"<p><b>Seen:</b> {escape(step.detail)}</p><p><b>Expected:</b> {escape(step.expected)}</p>"
        f'<table class="wire">{rows}</table></section>'
    )


def _message(report: Report, entry: Entry, is_culprit: bool) -> str:
    who = "" if entry.note else '<span class="client">client →</span>' if entry.from_client else "← venue"
    left_out = FRAMING if is_culprit else ROUTINE
    fields = " ".join(_field(field) for field in report.transcript.fields(entry) if field.tag not in left_out)
    if len(entry.message.fields) > MOST_FIELDS:
        fields += f" Only the first {MOST_FIELDS} of its {len(entry.message.fields)} fields are shown."
    return (
        f'<tr class="{"culprit" * is_culprit}"><td class="when">{entry.time - report.started:.3f} s'
        f'<td class="who">{who}<td><b>{escape(report.transcript.title(entry))}</b><div>{fields}</div>\n'
    )


def _field(field: Field) -> str:
    name = f"{field.name}({field.tag})" if field.name else field.tag
    meaning = field.meaning and f" <i>{field.meaning}</i>"
    return f'<span class="field"><i>{name}=</i>{escape(field.value)}{meaning}</span>'
