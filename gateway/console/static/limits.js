// The dialogs behind the risk panel's buttons.

import { say } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { callHere, here } from "./feed.js";
import { words } from "./format.js";
import { DECIMAL, WHOLE, decimal, field, whole } from "./widgets.js";

const COUNTERS = ["contracts", "percent", "series"];
const CHECKS = [
  ["max_quantity", "Most quantity per order"], ["max_value", "Most value per order, $"],
  ["daily_buy_value", "Daily buys, $"], ["daily_sell_value", "Daily sells, $"], ["daily_net_value", "Daily net, $"],
];
const read = (path) => callHere("GET", path).catch((error) => say(error.message, true));

export function askForLimit({ mpid, kill_switch: { limit, basis } }) {
  ask({
    title: `${here(mpid)}: kill switch limit`,
    note: "The switch trips when the day's executed value exceeds the limit. Leave it empty for no limit.",
    fields: () => [
      field("Limit, $", "limit", { ...DECIMAL, value: limit }),
      field("Basis", "basis", { options: [["gross", "Gross: buys plus sells"], ["net", "Net: their difference"]], value: basis }),
    ],
    verb: "Save",
    act: (given) => callHere("PUT", ["mpids", mpid, "kill-switch"], { ...given, limit: decimal(given.limit) }).then(() => `${mpid}'s limit is saved`),
  });
}

function askForReason(question, path, done) {
  const fields = () => field("Reason", "reason", { required: true, wide: true, maxlength: 1000 });
  ask({ ...question, fields, act: (body) => callHere("POST", path, body).then(() => done) });
}

export function askToKill(mpid) {
  const note = "All of its orders and quotes are cancelled, and new ones are rejected until it is reactivated.";
  askForReason({ title: `Kill ${here(mpid)}`, note, verb: "Kill", danger: true }, ["mpids", mpid, "kill-switch", "trip"], `${mpid} is stopped`);
}

export function askToReactivate(mpid) {
  const note = "Record why it tripped, and why it is safe to resume.";
  askForReason({ title: `Reactivate ${here(mpid)}`, note, verb: "Reactivate" }, ["mpids", mpid, "kill-switch", "reactivate"], `${mpid} may trade again`);
}

export function askToUnblock({ mpid, firm, firm_blocked }) {
  const [kind, name] = firm_blocked ? ["firms", firm] : ["mpids", mpid];
  const note = "It reached its limit of incidents. Record why it is safe to quote again.";
  askForReason({ title: `Unblock ${here(name)}`, note, verb: "Unblock" }, [kind, name, "qrm-incidents", "reactivate"], `${name} may quote again`);
}

export async function askForChecks(mpid) {
  const checks = (await read(["mpids", mpid]))?.pre_trade;
  if (!checks) return;
  ask({
    title: `${here(mpid)}: pre-trade checks`,
    note: "An empty field is no limit. Limits per symbol, and what is barred, stay as they are.",
    fields: () => CHECKS.map(([name, label]) => field(label, name, { ...(name === "max_quantity" ? WHOLE : DECIMAL), value: checks[name] })),
    verb: "Save",
    async act(given) {
      const limits = Object.fromEntries(CHECKS.map(([name]) => [name, decimal(given[name])]));
      await callHere("PUT", ["mpids", mpid, "pre-trade"], { ...checks, ...limits, max_quantity: whole(given.max_quantity) });
      return `${mpid}'s checks are saved`;
    },
  });
}

export async function askForQrm({ mpid, firm }) {
  const roots = await read(["console", "option-classes"]);
  if (!roots) return;
  const names = { mpids: mpid, ...(firm && { firms: firm }) };
  const parties = {};
  for (const [kind, name] of Object.entries(names)) if (!(parties[kind] = await read([kind, name]))) return;
  const pair = (key, name, label, window) => h("div.fields.wide", { key: `${key} ${name}` },
    field(label, name, { ...(name === "percent" ? DECIMAL : WHOLE), value: window?.limit }),
    field("Within, ms", `${name}_ms`, { ...WHOLE, value: window?.interval_ms ?? 1000, "aria-label": `${label}: within, ms` }));
  ask({
    title: `${here(mpid)}: Quote Risk Monitor`,
    note: "Reaching a class's limit is an incident, which pulls the quotes. An empty field is no limit.",
    fields: ({ kind = "mpids", root = roots[0] }) => [
      field("Set for", "kind", { options: Object.entries(names).map(([each, name]) => [each, each === "firms" ? `The firm ${name}` : name]) }),
      field("Class", "root", { options: roots.map((each) => [each]) }),
      COUNTERS.map((name) => pair(`${kind} ${root}`, name, words(name), parties[kind].qrm[root]?.[name])),
      pair(kind, "incidents", "Incidents, in all classes", parties[kind].qrm_incidents),
    ],
    verb: "Save",
    async act(given) {
      const party = [given.kind, names[given.kind]];
      const window = (name) => decimal(given[name]) && { limit: Number(decimal(given[name])), interval_ms: whole(given[`${name}_ms`]) };
      await callHere("PUT", [...party, "qrm", given.root], Object.fromEntries(COUNTERS.map((name) => [name, window(name)])));
      await callHere(window("incidents") ? "PUT" : "DELETE", [...party, "qrm-incidents"], window("incidents"));
      return `${party[1]}'s Quote Risk Monitor limits are saved`;
    },
  });
}
