// Each MPID's exposure against its limit, and its Quote Risk Monitor counters.

import { h } from "./dom.js";
import { choice, choose, here } from "./feed.js";
import { count, interval, money, words } from "./format.js";
import { askForChecks, askForLimit, askForQrm, askToKill, askToReactivate, askToUnblock } from "./limits.js";
import { badge, button, empty, finder, heading } from "./widgets.js";

export function risk({ risk, venue, listing }) {
  const hasMore = risk.count > risk.mpids.length;
  return [
    heading(here("Risk"), (hasMore || choice.find_mpid) && finder("Find an MPID", (find_mpid) => choose({ find_mpid: find_mpid.trim() }), { value: choice.find_mpid })),
    h("div.scroll",
      risk.mpids.map((owner) => card(owner, venue.warning_percents, listing.has_options)),
      hasMore && empty(`${risk.mpids.length} of ${count(risk.count)} are shown.`),
      !risk.count && empty(choice.find_mpid ? "No MPID matches." : "An MPID appears here once it logs on or trades.")),
  ];
}

function card(owner, marks, hasOptions) {
  const { mpid, kill_switch: { limit, exposure, basis, tripped } } = owner;
  const percent = limit ? (100 * exposure) / limit : 0;
  const tone = tripped || percent >= marks.at(-2) ? "bad" : percent >= marks[0] ? "warn" : "good";
  return h("article", { key: mpid, "aria-label": mpid, class: tripped && "tripped" },
    h("p.who", h("b", { title: owner.firm ? `${mpid}, of ${owner.firm}` : mpid }, mpid),
      tripped && badge("Tripped", "bad"), owner.qrm_blocked && badge("QRM block", "bad"),
      h("span.end", { title: `${words(basis)} exposure today` }, money(exposure)),
      h("span.dim", limit ? `of ${money(limit.replace(/\.00$/, ""))}${basis === "net" ? " net" : ""}` : "no limit")),
    limit && h("div.gauge", {
      class: tone, "--share": Math.min(percent, 100) / 100, role: "meter", "aria-label": `${mpid} exposure`,
      "aria-valuenow": Math.min(Math.floor(percent), 100), "aria-valuetext": `${Math.floor(percent)}% of the limit`,
    }, h("b", `${count(Math.floor(percent))}%`), marks.map((mark) => h("i", { "--at": mark, class: percent >= mark && "passed" }, mark))),
    Object.entries(owner.qrm_counters).map(([root, counters]) =>
      Object.entries(counters).map(([name, each]) => counter(`${root} ${name}`, each.value, each))),
    owner.qrm_incidents && counter("Incidents", owner.incidents, owner.qrm_incidents),
    h("div.buttons",
      button("Limit", () => askForLimit(owner)),
      button("Checks", () => askForChecks(mpid)),
      owner.market_maker && hasOptions && button("QRM", () => askForQrm(owner), { key: "qrm" }),
      owner.qrm_blocked && button("Unblock", () => askToUnblock(owner), { key: "unblock", class: "primary" }),
      tripped
        ? button("Reactivate", () => askToReactivate(mpid), { class: "end primary" })
        : button("Kill", () => askToKill(mpid), { class: "end kill" })));
}

function counter(name, value, { limit, interval_ms }) {
  return h("p.counter", { key: name, "--share": Math.min(value / limit, 1) },
    h("span.dim", name), h("i"), h("span.num", `${count(value)} / ${count(limit)}`), h("span.dim.num", interval(interval_ms)));
}
