// The order ticket. The exchange judges every combination of terms, and its reason for a rejection is shown.

import { h } from "./dom.js";
import { callHere, choice, choose, here } from "./feed.js";
import { instrument, words } from "./format.js";
import { DECIMAL, WHOLE, decimal, field, heading, submit, whole } from "./widgets.js";

const OWN_MPID = "CONSOLE";
const named = (...names) => names.map((name) => [name, words(name)]);
const SIDES = [...named("buy", "sell"), ["sell_short", "Short"], ["sell_short_exempt", "Short exempt"]];
const TYPES = [...named("limit", "market", "stop", "stop_limit"), ["midpoint", "MPL"], ["primary", "Pegged"]];
const DURATIONS = named("day", "ioc", "fok", "gtc", "gtd", "gtx", "on_open", "on_close");
const ROUTINGS = [["dnr", "None"], ...named("seek", "srch")];
const DISPLAYS = named("all", "reserve", "hidden");

const form = () => document.querySelector("#ticket form");
let symbol;
let outcome = {};
let isSending = false;

export function startOrder(values) {
  const { elements } = form();
  for (const [name, value] of Object.entries(values)) elements[name].value = value;
  form().dispatchEvent(new Event("change"));
  elements.quantity.focus();
  elements.quantity.select();
}

export function ticket({ book, risk }, redraw) {
  if (book?.symbol !== symbol) [symbol, outcome] = [book?.symbol, {}];
  // A price or a size belongs to one instrument, so another instrument gets new fields.
  const figure = (label, name, props) => field(label, name, { ...props, key: `${name} ${symbol}` });
  const now = (name) => form()?.elements[name].value;
  const [side, type] = [now("side") ?? "buy", now("type") ?? "limit"];
  // The chosen MPID stays, even if the risk panel's search leaves it out.
  const mpids = new Set([OWN_MPID, ...risk.mpids.map((each) => each.mpid), now("mpid") || OWN_MPID]);
  const send = async (values) => {
    if (isSending) return;
    isSending = true;
    const answer = await enter(book.symbol, values);
    if (book.symbol === symbol) outcome = answer;
    isSending = false;
    redraw();
  };
  return [
    heading("Ticket", h("span.aside", book && instrument(book.symbol))),
    h("form", { onchange: redraw, onsubmit: submit(send) },
      field("Side", "side", { options: SIDES }),
      figure("Quantity", "quantity", { ...WHOLE, required: true, value: book?.round_lot }),
      figure("Price", "price", { ...DECIMAL, required: type.endsWith("limit"), disabled: ["market", "stop"].includes(type) }),
      field("Type", "type", { options: TYPES }),
      field("Time in force", "time_in_force", { options: DURATIONS }),
      field("Routing", "routing", { options: ROUTINGS }),
      field("MPID", "mpid", { options: [...mpids].map((name) => [name]) }),
      field("Display", "display", { options: DISPLAYS }),
      h("div.switches", field("ALO", "alo", { type: "checkbox" }), field("ISO", "iso", { type: "checkbox" })),
      type.startsWith("stop") && figure("Stop price", "stop_price", { ...DECIMAL, required: true }),
      type === "primary" && figure("Offset", "peg_offset", { placeholder: side === "buy" ? "-0.01" : "0.01" }),
      (["market", "midpoint"].includes(type) || now("time_in_force") === "ioc") && figure("Minimum", "min_quantity", WHOLE),
      now("display") === "reserve" && figure("Shown", "max_floor", { ...WHOLE, required: true }),
      now("time_in_force") === "gtd" && field("Until", "expire_date", { type: "date", required: true }),
      h("button.send", { class: side === "buy" ? "buy" : "sell", disabled: !book }, here(`${words(side)} ${book ? instrument(book.symbol) : ""}`)),
      h("p.outcome", { role: "status", class: outcome.isBad ? "bad" : "dim" }, outcome.text ?? "Enter sends it, under every rule.")),
  ];
}

async function enter(name, values) {
  const { side, mpid, time_in_force, routing, expire_date, type } = values;
  try {
    const order = await callHere("POST", ["orders"], {
      symbol: name, side, mpid, time_in_force, routing, expire_date,
      quantity: whole(values.quantity),
      price: decimal(values.price),
      stop_price: decimal(values.stop_price),
      max_floor: values.display === "hidden" ? 0 : whole(values.max_floor),
      peg: ["midpoint", "primary"].includes(type) ? type : "none",
      min_quantity: whole(values.min_quantity),
      peg_offset: decimal(values.peg_offset),
      alo: "alo" in values,
      iso: "iso" in values,
    });
    choose({ order: order.order_id, view: choice.view });
    if (order.status === "rejected") return { isBad: true, text: `Rejected. ${order.history.at(-1).reason}` };
    return { text: `Sent as OrderID ${order.order_id}.` };
  } catch (error) {
    return { isBad: true, text: error.message };
  }
}
