// The tape, and a chart of the same trades. They are evenly spaced, since a manual clock gives many the same time.

import { askToBust } from "./bust.js";
import { h } from "./dom.js";
import { choose, here } from "./feed.js";
import { aligned, count, seconds } from "./format.js";
import { cell, empty, grid, heading } from "./widgets.js";

const TAPE_ROWS = 50;
const FEWEST_SLOTS = 10;
const TONES = { buy: "bid", sell: "ask", auction: "warn", recorded: "dim" };
const SIGNS = { buy: "▲", sell: "▼", auction: "◆", recorded: "●" };

export function tape({ tape, book }) {
  const row = (trade) => h("tr.pick", { key: trade.id, onclick: () => choose({ order: trade.order, view: "trading" }) },
    h("td.dim", cell(seconds(trade.time_ms), null, { title: "The resting order's history" })),
    h("td.num", { class: TONES[trade.taker] }, aligned(book, trade.price),
      h("small", { role: "img", "aria-label": trade.taker }, SIGNS[trade.taker])),
    h("td.num", count(trade.quantity)),
    h("td.num", trade.can_bust && cell("Bust…", askToBust(trade.order, book.symbol, { ...trade, exec_id: trade.id }), { class: "bust" })));
  return [heading(here("Tape")), book && tape.length ? grid("Trades", ["Time", "#Price", "#Size", ""], tape.slice(0, TAPE_ROWS).map(row)) : empty("No trades yet.")];
}

export function chart({ tape, book }) {
  if (!tape.length) return [heading("Price"), empty("Trades on this book are charted here.")];
  const trades = tape.toReversed();
  const byPrice = trades.toSorted((a, b) => a.price - b.price);
  const [low, high, last] = [byPrice[0].price, byPrice.at(-1).price, tape[0].price];
  const largest = Math.max(...trades.map((trade) => trade.quantity));
  const slot = 100 / Math.max(trades.length, FEWEST_SLOTS);
  const y = (price) => (low === high ? 40 : 72 - (64 * (price - low)) / (high - low));
  const steps = trades.map((trade, index) => `${index ? "V" : "M0 "}${y(trade.price)}h${slot}`).join("");
  const bars = (taker) => trades.map((trade, index) => (trade.taker === taker
    ? `M${index * slot} 100v${-1 - (17 * trade.quantity) / largest}h${slot * 0.7}V100z` : "")).join("");
  const marks = [high, low].filter((price) => Math.abs(y(price) - y(last)) > 12);
  const label = `${trades.length} trades between ${low} and ${high}, the last at ${last}`;
  return [
    heading("Price", h("span.aside", `${trades.length === 1 ? "1 trade" : `${trades.length} trades`} since ${seconds(trades[0].time_ms)}`)),
    h("div.plot",
      h("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": label },
        h("path.rule", { d: [high, low, last].map((price) => `M0 ${y(price)}H100`).join("") }),
        h("path.area", { d: `${steps}V100H0z` }),
        Object.entries(TONES).map(([taker, tone]) => h("path.volume", { class: tone, d: bars(taker) })),
        h("path.steps", { d: steps })),
      h("div.axis", { "aria-hidden": true },
        marks.map((price) => h("span", { "--y": y(price) }, aligned(book, price))),
        h("b", { "--y": y(last) }, aligned(book, last)))),
  ];
}
