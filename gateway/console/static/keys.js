// Keyboard shortcuts. They do nothing while a field or a dialog has the focus.

import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { choose, live } from "./feed.js";
import { advance, offeredViews } from "./header.js";
import { recentre } from "./ladder.js";
import { startOrder } from "./ticket.js";
import { button } from "./widgets.js";

const focus = (selector) => () => document.querySelector(selector)?.focus();

// Each entry has the key, its label in the footer if it has one, its description and its handler.
const shortcuts = () => [
  ["b", "Buy", "Start a buy order", () => startOrder({ side: "buy" })],
  ["s", "Sell", "Start a sell order", () => startOrder({ side: "sell" })],
  ["/", "Symbol", "Choose a symbol", focus("#find-symbol")],
  ["f", "Find", "Find an order by its ClOrdID or OrderID", focus("#find-order")],
  ["l", "Ladder", "Go to the ladder, and centre it", () => (recentre(), focus("#book .scroll")())],
  ["o", "Orders", "Go to the orders", focus("#orders .scroll")],
  ["x", "Cancel", "Cancel the order whose history is shown", () => document.querySelector("#history:not([hidden]) .cancel")?.click()],
  ["a", "", "Go to the away quotes", focus("#away :is(input, button)")],
  ["r", "Risk", "Go to the risk controls", focus("#risk button")],
  [".", "", "Advance a manual clock by 100 ms", () => live.venue.manual_ms !== null && advance(100)],
  ...offeredViews().map(([view, name], index) => [`${index + 1}`, "", `Show the view: ${name}`, () => choose({ view })]),
  ["?", "", "Show these keys", showKeys],
];
const ALSO = [["↑ ↓ ← →", "Move within a table"], ["Enter", "Choose, or send a form"], ["Esc", "Leave a field or a dialog"]];

export function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || !live.venue || document.querySelector("dialog[open]")) return;
  if (event.target.matches("input:not([type=checkbox]), select")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  const action = shortcuts().find(([key]) => key === event.key.toLowerCase())?.at(-1);
  if (!action) return;
  event.preventDefault();
  action();
}

export function keys({ venue }) {
  return [
    h("p", { title: "TargetCompID and FIX port" }, `${venue.comp_id} · port ${venue.fix_port}`),
    h("p", { title: "By New York's calendar" }, `Trading day ${venue.trading_day}`),
    shortcuts().filter(([, word]) => word).map(([key, word]) => h("span", h("kbd", key.toUpperCase()), word)),
    button([h("kbd", "?"), "All keys"], showKeys, { class: "plain" }),
  ];
}

function showKeys() {
  const rows = [...shortcuts().map(([key, , text]) => [key.toUpperCase(), text]), ...ALSO];
  ask({ title: "Keys", fields: () => h("dl.keys.wide", rows.map(([key, text]) => [h("dt", h("kbd", key)), h("dd", text)])) });
}
