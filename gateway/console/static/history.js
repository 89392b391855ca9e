// One order's timeline: what happened, under which rule, and how the market stood.

import { askToBust } from "./bust.js";
import { h } from "./dom.js";
import { choice, choose, live } from "./feed.js";
import { count, instrument, pair, time, words } from "./format.js";
import { cancel, sideTone, terms, tone } from "./orders.js";
import { badge, button, countdown, empty, heading } from "./widgets.js";

const TITLE = "Why did it do that?";
const TONES = { fill: "good", rejected: "bad", busted: "bad", repriced: "warn", held: "warn", routed: "route", returned: "route" };

export function history({ order }) {
  if (!order) {
    return [heading(TITLE), empty(choice.order
      ? `No order has OrderID ${choice.order}, or the journal no longer holds it.`
      : "Choose an order, or find one by its ClOrdID at the top of the page, to see each step that it took, and the rule behind it.")];
  }
  const facts = [
    ["OrderID", order.order_id], ["ClOrdID", order.cl_ord_id], ["Also", order.other_cl_ord_ids.join(", ")], ["Session", !order.routed_order_id && order.session],
    ["Exchange", live.venue.market && order.market], ["Routed for", order.routed_order_id && link(order.routed_order_id, order.session)],
    ["MPID", order.mpid !== order.session && order.mpid],
    ["Filled", order.filled && `${count(order.filled)} at ${order.average_price}`], ["Open", order.leaves && count(order.leaves)],
    ["Away", order.away && count(order.away)], ["Route Timer", order.deadline_ms && countdown(order.deadline_ms)],
  ];
  return [
    heading(TITLE, h("span.end.buttons",
      choice.view !== "order" && button("FIX messages", () => choose({ view: "order" }), { key: "messages" }),
      order.leaves > 0 && button("Cancel order", () => cancel(order), { class: "cancel" }))),
    h("div.summary",
      h("p", h("b", { class: sideTone(order) }, words(order.side)), h("b", count(order.quantity)),
        button(instrument(order.symbol), () => choose({ symbol: order.symbol, market: live.venue.market && order.market }), { class: "plain link", title: "Show its book" }),
        order.limit && h("b", `at ${order.limit}`), h("span.dim", terms(order)), badge(words(order.status), tone(order))),
      h("dl", facts.map(([name, value]) => (value ? h("div", { key: name }, h("dt", name), h("dd", value)) : null)))),
    h("div.scroll", { key: order.order_id, tabindex: 0, role: "group", "aria-label": "Timeline" },
      h("ol.timeline", order.history.map((each) => step(order, each))),
      order.has_earlier && h("p.empty", `These are its latest ${order.history.length} steps. /api/orders/${order.order_id} has more.`)),
  ];
}

function step(order, each) {
  const fill = order.bustable.find(({ exec_id }) => exec_id === each.exec_id);
  return h("li", { key: each.exec_id },
    h("time.dim", time(each.time)),
    h("i", { class: TONES[each.step] }),
    h("div",
      h("p", h("span.rule", `Rule ${each.rule}`), h("b", { class: TONES[each.step] }, words(each.step)), ` ${detail(each)}`,
        fill && button("Bust…", askToBust(order.order_id, order.symbol, fill), { class: "bust" })),
      h("p", each.reason),
      h("p.dim.market", `BBO ${pair(each.bbo.bid, each.bbo.ask)} · ABBO ${pair(each.abbo.bid, each.abbo.ask)} · ${count(each.leaves)} open`),
      each.step === "routed" && each.away_order_id && route(each, order.away_histories[each.away_order_id] ?? [])));
}

const link = (id, market) => button(`order ${id} on ${market}`, () => choose({ order: id }), { class: "plain link" });

/** Draws what became of a route at a linked exchange, where it was an order of its own. */
function route({ away_order_id, market }, steps) {
  return h("div.leg",
    h("p", "It arrived as ", link(away_order_id, market)),
    steps.map((each) => h("p", { key: each.exec_id, title: each.reason },
      h("time.dim", `${time(each.time)} `), h("b", { class: TONES[each.step] }, words(each.step)), ` ${detail(each)}`)));
}

function detail({ step, quantity, price, display_price, market, cl_ord_id }) {
  if (step === "repriced") return `to work at ${price}, ${display_price ? `displayed at ${display_price}` : "not displayed"}`;
  const where = { routed: "to", returned: "from" }[step] ?? "on";
  return [quantity && count(quantity), price && `at ${price}`, market && `${where} ${market}`, cl_ord_id && `by ${cl_ord_id}`]
    .filter(Boolean).join(" ");
}
