// The option chain of the chosen symbol's underlying. Choosing a series puts it on the ladder and the ticket.

import { h } from "./dom.js";
import { choice, choose } from "./feed.js";
import { NONE, count, instrument } from "./format.js";
import { button, cell, empty, grid, heading } from "./widgets.js";

const SIDE = ["#Last", "#Size", "#Bid", "#Ask", "#Size"];
const GREEKS = ["Series", "#Fair", "#IV", "#Delta", "#Gamma", "#Vega", "#Theta"];

export function chain({ chain, book }) {
  if (!chain?.strikes.length) return [heading("Option chain"), empty(`No options are listed on ${chain?.underlying ?? "this symbol"}.`)];
  const cellsOf = (row, right) => {
    const { symbol } = row[right];
    const isInTheMoney = chain.spot && (right === "call" ? +row.strike < +chain.spot : +row.strike > +chain.spot);
    const classes = [isInTheMoney && "itm", symbol === book.symbol && "chosen"].filter(Boolean).join(" ");
    return (name, content) => h(`td.pick.${name}`, { class: classes, onclick: () => choose({ symbol }) }, content);
  };
  // A series' greeks take a row of their own, since a call's and a put's do not fit side by side.
  const greeks = (row, right) => {
    const td = cellsOf(row, right);
    const { price, implied_volatility, delta, gamma, vega, theta } = row[right].fair;
    return h("tr", { key: row[right].symbol },
      td("series", cell(`${row.strike} ${right}`, null, { "aria-label": instrument(row[right].symbol) })),
      td("num", (+price).toFixed(2)), td("num.volatility", `${(100 * implied_volatility).toFixed(1)}%`), td("num.delta", delta.toFixed(2)),
      [gamma, vega, theta].map((each) => td("num.dim", each.toFixed(3))));
  };
  const half = (row, right) => {
    const series = row[right];
    const td = (name, content) => cellsOf(row, right)(`num.${name}`, content);
    const size = (side) => td("dim", series[`${side}_size`] ? count(series[`${side}_size`]) : series[side] && "away");
    const label = `${instrument(series.symbol)}, bid ${series.bid ?? "none"}`;
    return [
      series.status === "halted" ? td("warn", "halted") : td("last-price", series.last ?? NONE),
      size("bid"), td("bid", cell(series.bid ?? NONE, null, { "aria-label": label })), td("ask", series.ask ?? NONE), size("ask"),
    ];
  };
  const hasGreeks = Boolean(chain.strikes[0].call?.fair ?? chain.strikes[0].put?.fair);
  return [
    heading("Option chain", h("span.aside", chain.spot && `${chain.underlying} at ${chain.spot}`),
      button("Greeks", () => choose({ greeks: choice.greeks ? "" : "on" }), { class: "tab toggle", "aria-pressed": hasGreeks, "aria-current": hasGreeks })),
    h("div.expiries", { role: "group", "aria-label": "Class and expiry" }, chain.expiries.map((expiry) =>
      button(expiry, () => choose({ expiry }), { key: expiry, class: "tab", "aria-current": expiry === chain.expiry }))),
    !hasGreeks && h("div.rights", h("span", "Calls"), h("span", "Puts")),
    hasGreeks
      ? grid("Series", GREEKS, ["call", "put"].flatMap((right) => chain.strikes.map((row) => greeks(row, right))), { key: "greeks" })
      : grid("Series", [...SIDE, "Strike", ...SIDE], chain.strikes.map((row) =>
        h("tr", { key: row.strike }, half(row, "call"), h("th.price", { scope: "row" }, row.strike), half(row, "put"))), { key: "prices", class: "sides" }),
    h("p.legend", hasGreeks ? "These are for one share, at the fair price. Theta is a day's." : "Prices are the PBBO, and sizes are this book's.",
      " Series in the money are shaded."),
  ];
}
