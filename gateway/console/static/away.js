// Each away market's quote in the chosen symbol. A manual market's can be typed over.

import { act, call } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { NONE, aligned, count } from "./format.js";
import { DECIMAL, WHOLE, button, decimal, empty, field, heading, submit, whole } from "./widgets.js";

const COLUMNS = [["bid_size", "bid size", WHOLE], ["bid", "bid", DECIMAL], ["ask", "ask", DECIMAL], ["ask_size", "ask size", WHOLE]];
const MODES = [["manual", "Manual"], ["random_walk", "Random walk"]];

export function away({ book }) {
  if (!book?.away.length) return [heading("Away markets"), book && empty("None is configured, so no order slides or routes.")];
  return [
    h("header.line", h("h2", "Away"), ["Size", "Bid", "Ask", "Size"].map((text) => h("span.num.dim", { "aria-hidden": true }, text))),
    h("div.scroll", book.away.map((quote) => line(book, quote))),
  ];
}

function line(book, quote) {
  const { market } = quote;
  const isManual = quote.mode === "manual";
  const isLinked = quote.mode === "exchange";
  const publish = async (values, form) => {
    const body = {};
    for (const side of ["bid", "ask"].filter((each) => decimal(values[each]))) {
      body[side] = decimal(values[side]);
      body[`${side}_size`] = whole(values[`${side}_size`]) ?? book.round_lot;
    }
    if (await act(`${market} has a new quote`, "PUT", ["away", market, "quotes", book.symbol], body)) form.reset();
  };
  return h("form.line", { key: `${market} ${book.symbol}`, "aria-label": `${market} quote`, onsubmit: submit(publish) },
    h("b", { title: market }, market),
    COLUMNS.map(([name, label, kind]) => (isManual
      ? h("input.num", { name, ...kind, class: name, value: quote[name] || "", "aria-label": `${market} ${label}`, autocomplete: "off" })
      : h("span.num", { class: name }, quote[name] ? (kind === WHOLE ? count(quote[name]) : aligned(book, quote[name])) : NONE))),
    isManual ? h("button", "Quote") : h("span.dim.mode", isLinked ? "linked" : "walks"),
    isLinked ? h("span.dim.mode", { title: "How long a route takes" }, `${count(quote.latency_ms)} ms`) : button(`${count(quote.latency_ms)} ms…`, () => askForSettings(quote), { "aria-label": `${market} settings`, title: "Mode, latency and fill ratio" }));
}

function askForSettings({ market, mode, latency_ms, fill_ratio }) {
  ask({
    title: `Away market ${market}`,
    note: "A manual market quotes only what it is told. The fill ratio is the share of a route that it fills.",
    fields: () => [
      field("Mode", "mode", { options: MODES, value: mode, wide: true }),
      field("Latency, ms", "latency", { ...WHOLE, value: latency_ms, required: true }),
      field("Fill ratio, 0 to 1", "ratio", { ...DECIMAL, value: fill_ratio, required: true }),
    ],
    verb: "Save",
    async act(given) {
      const body = { latency_ms: whole(given.latency), fill_ratio: decimal(given.ratio) };
      await call("PATCH", ["away", market], given.mode === mode ? body : { ...body, mode: given.mode });
      return `${market}'s settings are saved`;
    },
  });
}
