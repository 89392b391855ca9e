// The latest orders of every session, in every symbol.

import { act } from "./api.js";
import { h } from "./dom.js";
import { choice, choose, live } from "./feed.js";
import { count, words } from "./format.js";
import { cell, empty, grid, heading } from "./widgets.js";

const TONES = { filled: "good", rejected: "bad", cancelled: "dim", expired: "dim", pending_cancel: "warn", pending_replace: "warn" };
export const tone = (order) => TONES[order.status];
export const sideTone = (order) => (order.side === "buy" ? "bid" : "ask");
export const cancel = (order) => act(`The cancel of order ${order.order_id} was accepted`, "DELETE", ["orders", order.order_id]);

/** Describes the terms in which an order differs from a plain Day limit order. */
export function terms({ kinds, time_in_force, min_quantity, peg_offset, peg_offset_ticks, customer }) {
  const implied = ["limit", "day", "short_sale", "min_quantity", kinds.includes("mpl") && "hidden"];
  const figures = [min_quantity && `min ${count(min_quantity)}`, peg_offset, peg_offset_ticks && `${peg_offset_ticks} ticks`, customer && "Customer"];
  return [...[...kinds, time_in_force].filter((kind) => !implied.includes(kind)).map(words), ...figures.filter(Boolean)].join(" ");
}

export function orders({ orders }) {
  return [
    heading("Orders"),
    orders.length
      ? grid("Latest orders", ["ClOrdID", "MPID", "Order", "#Filled", "Status", ""], orders.map(row))
      : empty("No orders yet. Send one over FIX, or from the ticket."),
  ];
}

function row(order) {
  const id = order.order_id;
  const onclick = (event) => event.target.matches(".cancel") || choose({ order: id, view: choice.view === "exchanges" ? "order" : choice.view });
  const text = ` ${count(order.quantity)} ${order.symbol} ${order.limit ?? ""} `;
  return h("tr.pick", { key: id, class: id === choice.order && "chosen", onclick },
    h("td", cell(order.cl_ord_id || id, null, { title: `OrderID ${id}` })),
    h("td.dim", order.mpid),
    h("td", h("span", { class: sideTone(order) }, words(order.side)), text, h("span.dim", terms(order), live.venue.market && ` on ${order.market}`)),
    h("td.num", order.filled > 0 && count(order.filled)),
    h("td", { class: tone(order) }, order.status === "partially_filled" ? "Partial" : words(order.status)),
    h("td", order.leaves > 0 && cell("×", () => cancel(order), { class: "cancel", title: "Cancel", "aria-label": `Cancel order ${id}` })));
}
