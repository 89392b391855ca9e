// The price ladder, beside each away market's quote. An order stands at its working price.

import { act, call } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { choice, choose, live } from "./feed.js";
import { aligned, count, instrument, pair, words } from "./format.js";
import { startOrder } from "./ticket.js";
import { WHOLE, badge, button, cell, countdown, empty, field, grid, whole } from "./widgets.js";

const MARKS = {
  slid: ["SLID", "held behind its limit by the away market, a price band or the short sale test"],
  waiting: ["WAIT", "waiting for its Route Timer"],
  hidden: ["HID", "hidden"],
  reserve: ["RSV", "the hidden part of a reserve order"],
  mpl: ["MPL", "hidden, and trades only at the midpoint"],
  pegged: ["PEG", "pegged"],
  alo: ["ALO", "adds liquidity only"],
  iso: ["ISO", "a Day intermarket sweep order"],
};
const LEGEND = [["slid", "slid"], ["waiting", "to route"], ["hidden", "hidden"], ["reserve", "reserve"], ["mpl", "midpoint"]];

export function book({ book }) {
  if (!book) return empty(choice.symbol ? `${choice.symbol} is not listed. Choose a symbol above.` : "Nothing is listed.");
  const largest = Math.max(1, ...book.rows.flatMap((row) => [row.bid ?? 0, row.ask ?? 0]));
  const shownElsewhere = book.rows.flatMap((row) => row.orders ?? []).filter((order) => order.shown_at);
  return [
    title(book),
    h("dl.quotes",
      [["BBO", book.bbo, "This book"], ["ABBO", book.abbo, "The away markets"], ["PBBO", book.pbbo, "The better of the two"]]
        .map(([name, quote, title]) => h("div", { title }, h("dt", name, lock(quote)), h("dd", pair(...quote.map((price) => aligned(book, price))))))),
    book.halt_reason !== null && h("p.strip", { key: "halt" }, `Halted: ${book.halt_reason}`),
    (book.bands || book.short_sale_restricted) && limits(book),
    grid("Price ladder", ["#Bid", "Price", "#Ask", "Orders", ...book.away.map((quote) => `#${quote.market}`)],
      book.rows.map((row, index) => rung(book, row, index, largest, shownElsewhere)),
      { key: book.symbol, "--columns": book.away.length, onwheel: stopFollowing, ontouchmove: stopFollowing }),
    h("div.legend",
      book.is_empty
        ? h("span", "The book is empty. Choose a price to start an order.")
        : LEGEND.map(([mark, text]) => h("span", h("b.chip", { class: mark }, MARKS[mark][0]), text)),
      button("Centre", recentre)),
  ];
}

function limits(book) {
  return h("p.limits", { key: "limits" },
    book.bands && h("span", h("span.dim", "Price bands "), book.bands.map((price) => aligned(book, price)).join(" to ")),
    book.limit_state && badge(words(book.limit_state), "bad"),
    book.short_sale_restricted && h("span", { title: "Short sales must be priced above the protected bid" }, badge("Short sale test", "warn")));
}

function title(book) {
  const { symbol, status, last, held } = book;
  return h("header",
    h("h2.symbol", { title: symbol }, instrument(symbol)),
    last && h("span.last", { key: "last", title: "The last trade here" }, aligned(book, last)),
    badge(book.is_paused ? "Paused" : words(status), status === "trading" ? "good" : "warn"),
    held > 0 && h("span.dim", `${count(held)} held for the auction`),
    button("Move…", () => askToMove(book.underlying), { class: "end" }),
    book.has_own_halt
      ? button("Reopen", () => act(`${symbol} has reopened`, "POST", ["books", symbol, "reopen"]))
      : button("Halt…", () => askToHalt(symbol)));
}

function lock([bid, ask]) {
  return bid && ask && +bid >= +ask && h("span.warn", +bid > +ask ? " crossed" : " locked");
}

function rung(book, row, index, largest, shownElsewhere) {
  const { price } = row;
  const size = (side) => h("td.num.size", { class: side, "--share": (row[side] ?? 0) / largest }, row[side] > 0 && count(row[side]));
  const classes = [index === book.centre && "centre", row.gap && `gap-${row.gap}`, price === book.last && "traded", row.band && `band-${row.band}`,
    price === book.pbbo[0] && "best-bid", price === book.pbbo[1] && "best-ask"];
  return h("tr", { key: price, "data-price": price, class: classes.filter(Boolean).join(" ") },
    size("bid"),
    h("th.price", { scope: "row" }, cell(aligned(book, price), () => startOrder({ price }), { title: "Put this price on the ticket" })),
    size("ask"),
    h("td.orders", h("div",
      (row.orders ?? []).map(chip),
      shownElsewhere.filter((order) => order.shown_at === price).map(shadow),
      row.more && h("span.dim", `+${count(row.more)}`),
      row.band && h("span.band", `${words(row.band)} band`))),
    book.away.map((quote) => h("td.num.away", ["bid", "ask"].map((side) => quote[side] === price &&
      h("span", { class: side, title: `${quote.market} ${side}` }, h("span.unseen", `${side} `), count(quote[`${side}_size`]))))));
}

const open = (order) => () => choose({ order: order.id, view: "trading" });

function chip(order) {
  const [mark, meaning] = MARKS[order.mark] ?? [];
  const title = [`Order ${order.id}: ${order.mpid} ${order.side === "bid" ? "buys" : "sells"} ${count(order.quantity)}`,
    meaning, order.shown_at && `displayed at ${order.shown_at}`].filter(Boolean).join(", ");
  return cell([count(order.quantity), mark && h("b", mark), order.deadline_ms && countdown(order.deadline_ms)], open(order), {
    key: `${order.id} ${order.mark === "reserve"}`, class: `chip ${order.side} ${order.mark}`,
    title, "aria-label": title, "aria-current": order.id === choice.order,
  });
}

/** Draws a marker at the display price of a slid or waiting order, which works at another price. */
function shadow(order) {
  const title = `Order ${order.id} is displayed here`;
  return cell(`${order.side === "bid" ? "↑" : "↓"} ${count(order.quantity)}`, open(order),
    { key: `shown ${order.id}`, class: "chip shadow", title, "aria-label": title });
}

function askToMove(symbol) {
  ask({
    title: `Move ${symbol}`,
    note: "This moves its fair price, and with it the simulated quotes and its options.",
    fields: () => [
      field("By, in percent", "percent", { pattern: "\\s*[+\\-]?\\d*\\.?\\d+\\s*", title: "A number, such as 5 or -2.5", placeholder: "5 or -2.5", required: true }),
      field("Over, in ms", "over_ms", { ...WHOLE, value: 0 }),
    ],
    verb: "Move",
    async act({ percent, over_ms }) {
      await call("POST", ["instruments", symbol, "move"], { percent: String(Number(percent)), over_ms: whole(over_ms) ?? 0 });
      return `${symbol} moves by ${Number(percent)}%`;
    },
  });
}

function askToHalt(symbol) {
  ask({
    title: `Halt ${instrument(symbol)}`,
    note: "It takes cancels and holds new limit orders, and reopens by auction.",
    fields: () => field("Reason", "reason", { required: true, wide: true }),
    verb: "Halt",
    danger: true,
    act: (body) => call("POST", ["books", symbol, "halt"], body).then(() => `${symbol} is halted`),
  });
}

// Prices stay where they are on the screen until the market nears an edge, and the ladder is then centred again.
// The ladder does not move while it has the pointer or the focus, or once the user has scrolled it.

let isFollowing = true;
const stopFollowing = () => void (isFollowing = false);
const scroller = () => document.querySelector("#book .scroll");

export function holdStill(paint) {
  const before = scroller();
  const anchor = before?.querySelector("tr:hover[data-price]") ?? before?.querySelector(".centre");
  const top = anchor?.offsetTop - before?.scrollTop;
  paint();
  const box = scroller();
  if (box !== before || !anchor?.isConnected) return recentre();
  box.scrollTop = anchor.offsetTop - top;
  const offCentre = Math.abs((box.querySelector(".centre")?.offsetTop - box.scrollTop) / box.clientHeight - 0.5);
  if (offCentre > 0.2 && isFollowing && !box.matches(":hover, :has(:focus-visible)")) recentre();
}

export function recentre() {
  isFollowing = true;
  const box = scroller();
  const row = live.book && box?.querySelector(".centre");
  if (row) box.scrollTop = Math.round((row.offsetTop - box.clientHeight / 2) / row.offsetHeight) * row.offsetHeight;
}
