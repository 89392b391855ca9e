// FIX sessions, their warnings, and the logons that were refused.

import { h } from "./dom.js";
import { choice, choose } from "./feed.js";
import { NONE, count, seconds } from "./format.js";
import { cell, empty, finder, grid, heading } from "./widgets.js";

export function sessions({ sessions: { rows, count: total }, venue }) {
  const hasMore = total > rows.length;
  const none = choice.find_session ? "No session matches." : `No one has logged on. Connect to port ${venue.fix_port} with TargetCompID ${venue.comp_id}.`;
  return [
    heading("Sessions", hasMore && h("span.dim", `${rows.length} of ${count(total)}`),
      (hasMore || choice.find_session) && finder("Find a CompID", (find_session) => choose({ find_session: find_session.trim() }), { value: choice.find_session })),
    total ? grid("Sessions", ["CompID", "State", "FIX", "MPIDs", "#Next in", "#Next out", "#Open", "#Findings"], rows.map(row)) : empty(none),
  ];
}

function row(session) {
  const { comp_id: name, logged_on } = session;
  return h("tr.pick", { key: name, class: name === choice.session && "chosen", onclick: () => choose({ session: name }) },
    h("td", { title: name }, cell(name), session.drop_copy && h("span.dim", " drop copy")),
    h("td", h("span", { class: logged_on ? "good" : "dim" }, logged_on ? "Logged on" : "Logged out"), session.has_faults && h("span.warn", " faults"),
      session.by_hand && h("span.warn", " held"),
      session.warning !== "" && h("span.warn", { title: session.warning }, " old orders")),
    h("td.dim", session.version || NONE),
    h("td.dim", { title: session.mpids.join(" ") }, session.mpids.join(" ")),
    [session.next_in, session.next_out, count(session.open_orders)].map((figure) => h("td.num", figure)),
    h("td.num", { class: session.findings ? "warn" : "dim" }, session.findings || NONE));
}

export function refused({ sessions: { refused, rows }, venue }) {
  const warned = rows.filter((session) => session.warning);
  const warning = ({ comp_id, warning }) => h("li", { key: comp_id },
    h("span.warn", "Warning"),
    h("div", h("p", h("b.warn", comp_id), " may have its old orders executed again"), h("p", warning)));
  const item = ({ time_ms, comp_id, peer, reason }) => h("li", { key: `${time_ms} ${peer}` },
    h("time.dim", seconds(time_ms)),
    h("div", h("p", h("b.bad", comp_id || "No CompID"), h("span.dim", ` from ${peer}`)), h("p", reason)));
  const notes = [...warned.map(warning), ...refused.map(item)];
  return [
    heading(warned.length ? "Warnings and refused logons" : "Refused logons", h("span.aside", notes.length ? refused.length > 0 && !venue.is_real_time && "In real time, UTC" : "None")),
    notes.length > 0 && h("div.scroll", { tabindex: 0, role: "group", "aria-label": "Refusals" }, h("ul.notes", notes)),
  ];
}
