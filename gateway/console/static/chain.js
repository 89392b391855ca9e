// The option chain of the chosen symbol's underlying. Choosing a series puts it on the ladder and the ticket.

import { h } from "./dom.js";
import { choice, choose } from "./feed.js";
import { NONE, count, instrument } from "./format.js";
import { button, cell, empty, grid, heading } from "./widgets.js";

const SIDE = ["#Last", "#Size", "#Bid", "#Ask", "#Size"];
const GREEKS = ["#IV", "#Delta", "#Gamma", "#Vega", "#Theta"];

export function chain({ chain, book }) {
  if (!chain?.strikes.length) return [heading("Option chain"), empty(`No options are listed on ${chain?.underlying ?? "this symbol"}.`)];
  const half = (series, isInTheMoney) => {
    const onclick = () => choose({ symbol: series.symbol });
    const classes = [isInTheMoney && "itm", series.symbol === book.symbol && "chosen"].filter(Boolean).join(" ");
    const td = (name, content) => h(`td.num.pick.${name}`, { class: classes, onclick }, content);
    const size = (side) => td("dim", series[`${side}_size`] ? count(series[`${side}_size`]) : series[side] && "away");
    const label = `${instrument(series.symbol)}, bid ${series.bid ?? "none"}`;
    if (series.fair) {
      const { implied_volatility, delta, gamma, vega, theta } = series.fair;
      const volatility = cell(`${(100 * implied_volatility).toFixed(1)}%`, null, { "aria-label": instrument(series.symbol) });
      return [td("dim", volatility), td("delta", delta.toFixed(2)), ...[gamma, vega, theta].map((each) => td("dim", each.toFixed(3)))];
    }
    return [
      series.status === "halted" ? td("warn", "halted") : td("last-price", series.last ?? NONE),
      size("bid"), td("bid", cell(series.bid ?? NONE, null, { "aria-label": label })), td("ask", series.ask ?? NONE), size("ask"),
    ];
  };
  const hasGreeks = Boolean(chain.strikes[0].call?.fair ?? chain.strikes[0].put?.fair);
  const columns = hasGreeks ? GREEKS : SIDE;
  return [
    heading("Option chain", h("span.aside", chain.spot && `${chain.underlying} at ${chain.spot}`),
      button("Greeks", () => choose({ greeks: choice.greeks ? "" : "on" }), { class: "tab", "aria-pressed": hasGreeks, "aria-current": hasGreeks })),
    h("div.expiries", { role: "group", "aria-label": "Class and expiry" }, chain.expiries.map((expiry) =>
      button(expiry, () => choose({ expiry }), { key: expiry, class: "tab", "aria-current": expiry === chain.expiry }))),
    h("div.rights", h("span", "Calls"), h("span", "Puts")),
    grid("Series", [...columns, "Strike", ...columns], chain.strikes.map(({ strike, call, put }) => h("tr", { key: strike },
      half(call, chain.spot && +strike < +chain.spot), h("th.price", { scope: "row" }, strike), half(put, chain.spot && +strike > +chain.spot)))),
    h("p.legend", hasGreeks ? "These are for one share, at the fair price. Theta is a day's." : "Prices are the PBBO, and sizes are this book's.",
      " Series in the money are shaded."),
  ];
}
