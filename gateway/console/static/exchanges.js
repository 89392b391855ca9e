// The choice of a linked exchange, and all of their books side by side. With none linked, neither is drawn.

import { h } from "./dom.js";
import { choose } from "./feed.js";
import { NONE, aligned, count, instrument } from "./format.js";
import { startOrder } from "./ticket.js";
import { button, cell, empty, grid, heading } from "./widgets.js";

export function markets({ venue }) {
  return venue.exchanges.map((market) => button(market, () => choose({ market }),
    { key: market, class: "tab", "aria-current": market === venue.market, title: "Use it for the ladder, the ticket, the tape and risk" }));
}

export function exchanges({ exchanges, book, venue }) {
  if (!exchanges || !book) return [heading("Exchanges"), empty("Choose a symbol above.")];
  const { markets, asks, bids } = exchanges;
  const largest = Math.max(1, ...[...asks, ...bids].flatMap((row) => row.sizes));
  const chosen = (index) => markets[index].name === venue.market && "here";
  const take = (market, side, price) => () => (choose({ market }), startOrder({ side: side === "ask" ? "buy" : "sell", price }));
  const rung = (side, best) => ({ price, sizes }) => h("tr", { key: `${side} ${price}`, class: price === best.price && `best-${side}`, "data-price": price },
    h("th.price", { scope: "row" }, aligned(book, price)),
    sizes.map((size, index) => h("td.num.size", { class: [side, chosen(index)].filter(Boolean).join(" "), "--share": size / largest },
      size > 0 && cell(count(size), take(markets[index].name, side, price),
        { title: `Start an order to ${side === "ask" ? "buy" : "sell"} at ${price} on ${markets[index].name}` }))));
  return [
    heading(`${instrument(book.symbol)} on each exchange`, h("span.aside", "Displayed sizes, with no delay")),
    asks.length + bids.length
      ? grid("Books side by side", ["Price", ...markets.map(({ name }) => `#${name}`)], [
        asks.map(rung("ask", asks.at(-1))),
        bids.map(rung("bid", bids[0])),
        h("tr.lasts.dim", { key: "last" }, h("th", { scope: "row" }, "Last"), markets.map(({ last }) => h("td.num", aligned(book, last) ?? NONE))),
      ], { "--columns": markets.length })
      : empty("No exchange displays an order in it."),
  ];
}
