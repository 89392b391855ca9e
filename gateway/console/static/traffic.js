// The messages of the chosen session or order, one of them field by field, and a session's fault switches.

import { act, call } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { choice, choose } from "./feed.js";
import { NONE, count, time } from "./format.js";
import { WHOLE, badge, button, cell, empty, field, grid, heading, whole } from "./widgets.js";

const FAULTS = {
  refuse_logons: "Refuse logons",
  withhold_heartbeats: "Withhold heartbeats",
  lose: "Messages to lose",
  garble: "Messages to garble",
  duplicate: "Messages to duplicate",
  lose_inbound: "Inbound messages to lose",
  delay_ms: "Delay, ms",
  throttle_per_s: "Throttle, messages a second",
  reject_orders: "Orders to reject",
  reject_text: "Their Text(58)",
};

// The message that is being read stays, even once it has left the list.
let reading = {};
const keyOf = (message) => `${message.inbound} ${message.seq} ${message.time_ms}`;
const showHeartbeats = (event) => choose({ heartbeats: event.target.checked && "shown" });

export function traffic({ sessions: { chosen }, traffic, venue }, redraw) {
  if (!chosen) return [heading("Traffic"), empty("Choose a session to read its messages and set its faults.")];
  const name = chosen.comp_id;
  const faults = Object.entries(chosen.faults).filter(([fault, value]) => value && fault !== "reject_text");
  const drop = (text, path, done) => button(text, () => act(done, "POST", ["sessions", name, path]), { disabled: !chosen.logged_on });
  return [
    heading("Traffic", h("b", name),
      field("Heartbeats", "heartbeats", { type: "checkbox", checked: Boolean(choice.heartbeats), onchange: showHeartbeats }),
      button("Faults…", () => askForFaults(chosen)),
      drop("Log out", "logout", `${name} was sent a Logout`), drop("Disconnect", "disconnect", `${name} was disconnected`)),
    faults.length > 0 && h("p.strip",
      faults.map(([fault, value]) => badge(value === true ? FAULTS[fault] : `${FAULTS[fault]}: ${count(value)}`, "warn")),
      button("Clear faults", () => act(`${name} has no faults`, "DELETE", ["sessions", name, "faults"]), { class: "end" })),
    // Messages have wall-clock times, and the heading says so when the exchange's clock differs.
    traffic.length
      ? reader(`session ${name}`, traffic, venue.is_real_time ? "Time" : "Real time, UTC", (message) => message.time_ms, redraw)
      : empty("No messages since the exchange started."),
  ];
}

export function messages({ messages, order }, redraw) {
  const lacksRequests = messages.length > 0 && !messages[0].inbound;
  return [
    heading("FIX messages", order && h("span.aside", order.session)),
    lacksRequests && h("p.legend", "Only a session's latest requests are kept, so this order's first is not here."),
    messages.length
      ? reader(`order ${order?.order_id}`, messages, "Time", (message) => message.step_ms, redraw)
      : empty(order ? "No FIX message is kept for this order." : "An order's requests and reports are listed here."),
  ];
}

/** Draws a list of FIX messages, and below it the chosen one, field by field. */
function reader(name, list, clock, timeOf, redraw) {
  const shown = reading.name === name ? reading.message : null;
  const row = (message) => h("tr.pick", {
    key: keyOf(message), class: shown && keyOf(shown) === keyOf(message) && "chosen",
    onclick: () => redraw((reading = { name, message })),
  },
  h("td.dim", timeOf(message) ? time(timeOf(message)) : NONE),
  h("td", { class: message.inbound ? "bid" : "route" }, message.inbound ? "In" : "Out"),
  h("td.num", message.seq),
  h("td", cell(message.name, null, { class: message.problem && "bad" }), h("span.dim", ` ${message.gist}`)));
  return [
    grid("Messages", [clock, "Way", "#Seq", "Message"], list.map(row), { key: name, class: "messages" }),
    shown && [
      h("header", { key: "message" }, h("h2", shown.name), h("span.bad", shown.problem), button("Close", () => redraw((reading = {})), { class: "end" })),
      grid("Fields", ["#Tag", "Name", "Value", "Meaning"], shown.fields.map(([tag, label, value, meaning]) =>
        h("tr", h("td.num.dim", tag), h("td", label), h("td.value", value), h("td.dim", meaning))), { key: keyOf(shown), class: "decoded" }),
    ],
  ];
}

function askForFaults({ comp_id: name, faults }) {
  const kinds = {
    boolean: [(checked) => ({ type: "checkbox", checked }), Boolean],
    number: [(value) => ({ ...WHOLE, value: value || "", placeholder: "0" }), (text) => whole(text) ?? 0],
    string: [(value) => ({ value, required: true }), String],
  };
  const kind = (fault) => kinds[typeof faults[fault]];
  ask({
    title: `Faults for ${name}`,
    note: "A count applies to the coming application messages, and runs down as they pass.",
    fields: () => Object.entries(FAULTS).map(([fault, label]) => field(label, fault, kind(fault)[0](faults[fault]))),
    verb: "Apply",
    async act(given) {
      const changes = Object.keys(FAULTS).map((fault) => [fault, kind(fault)[1](given[fault])]).filter(([fault, value]) => value !== faults[fault]);
      await call("PATCH", ["sessions", name, "faults"], Object.fromEntries(changes));
      return `${name}'s faults are set`;
    },
  });
}
