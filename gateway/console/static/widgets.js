// Parts that several panels use.

import { now } from "./feed.js";
import { h } from "./dom.js";

export const heading = (title, ...more) => h("header", h("h2", title), more);
export const empty = (...text) => h("p.empty", text);
export const badge = (text, tone) => h("span.badge", { class: tone }, text);
export const button = (text, onclick, props) => h("button", { type: "button", onclick, ...props }, text);

/** Draws a button for a `grid`, which the arrow keys can reach. */
export const cell = (text, onclick, props) => h("button.plain", { type: "button", tabindex: -1, onclick, ...props }, text);

/** Draws a scrolling table that is a single tab stop. A heading that starts with "#" marks a numeric column. */
export function grid(label, headings, rows, props) {
  const head = headings.map((text) => h("th", { scope: "col", class: text[0] === "#" && "num" }, text.replace(/^#/, "")));
  return h("div.scroll", { tabindex: 0, role: "group", "aria-label": label, onkeydown: move, ...props },
    h("table", h("thead", h("tr", head)), h("tbody", rows)));
}

function move(event) {
  const [down, across] = { ArrowDown: [1, 0], ArrowUp: [-1, 0], ArrowRight: [0, 1], ArrowLeft: [0, -1] }[event.key] ?? [];
  const rows = [...event.currentTarget.querySelectorAll("tbody tr:has(button)")];
  if (down === undefined || !rows.length) return;
  event.preventDefault();
  const buttons = (row) => [...row.querySelectorAll("button")];
  const row = event.target.closest("tr");
  if (!row) return buttons(rows.find((each) => each.matches(".centre, .chosen")) ?? rows[0])[0].focus();
  const next = buttons(rows[rows.indexOf(row) + down] ?? row);
  next[Math.max(0, Math.min(next.length - 1, buttons(row).indexOf(event.target) + across))].focus();
}

/** Draws a labelled input or, given `options` as [value, text] pairs, a drop-down. */
export function field(label, name, { options, value, wide, key = name, ...props } = {}) {
  if (props.type === "checkbox") return h("label.switch", { key: name }, h("input", { name, ...props }), label);
  const control = options
    ? h("select", { name, "aria-label": label, ...props },
      options.map(([each, text]) => h("option", { key: each, value: each, selected: each === value }, text ?? each)))
    : h("input", { name, value, autocomplete: "off", spellcheck: "false", ...props });
  return h("label.field", { key, class: wide && "wide" }, h("span", label), control);
}

export const WHOLE = { inputmode: "numeric", pattern: "\\s*\\d[\\d,]*\\s*", title: "A whole number" };
export const DECIMAL = { inputmode: "decimal", pattern: "\\s*(\\d{1,3}(,\\d{3})+|\\d*)(\\.\\d+)?\\s*", title: "A number, such as 10.25" };
export const decimal = (text) => text?.replace(/[,\s]/g, "") || null;
export const whole = (text) => (decimal(text) === null ? null : Number(decimal(text)));

/** Returns a form's submit handler, which calls `act` with the fields' values and the form. */
export const submit = (act) => (event) => {
  event.preventDefault();
  act(Object.fromEntries(new FormData(event.target)), event.target);
};

/** Draws a search box that calls `act` with its text when Enter is pressed. */
export const finder = (label, act, props) => h("form.finder", { onsubmit: submit(({ text }, form) => act(text, form)) },
  h("input", { name: "text", "aria-label": label, placeholder: label, autocomplete: "off", spellcheck: "false", ...props }));

/** Draws the time left on a Route Timer. `runCountdowns` keeps it moving between updates. */
export const countdown = (deadline) => h("span.countdown", { "data-deadline": deadline }, left(deadline));
const left = (deadline) => `${(Math.max(0, deadline - now()) / 1000).toFixed(2)}s`;

export function runCountdowns() {
  for (const { firstChild, dataset } of document.querySelectorAll("[data-deadline]")) {
    const text = left(dataset.deadline);
    if (firstChild.data !== text) firstChild.data = text;
  }
}
