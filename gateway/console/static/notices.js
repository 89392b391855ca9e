// Risk notices, newest first.

import { h } from "./dom.js";
import { here } from "./feed.js";
import { seconds } from "./format.js";
import { empty, heading } from "./widgets.js";

const WARNINGS = ["nnre_warning", "qrm_incident"];

export function notices({ notices }) {
  const item = ({ time_ms, kind, headline, text }) => h("li", { key: `${time_ms} ${headline}` },
    h("time.dim", seconds(time_ms)),
    h("div", h("p", { class: WARNINGS.includes(kind) ? "warn" : "bad" }, headline), h("p.dim", text)));
  return [
    heading(here("Notices")),
    h("div.scroll", { role: "log", "aria-label": "Risk notices", tabindex: 0 },
      notices.length ? h("ul.notes", notices.map(item)) : empty("No warnings, breaches or incidents.")),
  ];
}
