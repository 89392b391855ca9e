"""`python -m tools.reference_pages` brings the generated parts of the manual up to date."""

from tools.reference_pages import PAGES, up_to_date

for page in PAGES:
    page.write_text(up_to_date(page), encoding="utf-8")
