"""`python -m tools.reference_pages` brings the generated parts of docs/reference up to date."""

from tools.reference_pages import DOCS, PAGES, up_to_date

for name in PAGES:
    (DOCS / name).write_text(up_to_date(name), encoding="utf-8")
