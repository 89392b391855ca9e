// The clock and its controls, and the choice of view.

import { act, call } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { choice, choose, live, now } from "./feed.js";
import { date, interval, moment, seconds, time, words } from "./format.js";
import { WHOLE, badge, button, field, whole } from "./widgets.js";

const VIEWS = [["trading", "Trading"], ["options", "Option chain"], ["sessions", "FIX sessions"], ["hand", "By hand"], ["profit", "Profit"], ["order", "Order"]];
// With linked exchanges there is one more view, so two names are shortened to keep the tabs on a line.
const SHORT = { options: "Options", sessions: "Sessions" };
export const offeredViews = () => (live.venue.market ? [...VIEWS.map(([view, name]) => [view, SHORT[view] ?? name]), ["exchanges", "Exchanges"]] : VIEWS);

export function views() {
  return offeredViews().map(([view, name], index) => button([h("kbd", { "aria-hidden": true }, index + 1), name],
    () => choose({ view }), { class: "tab", "aria-current": view === choice.view }));
}

export const advance = (ms) => act(`The clock moved on ${interval(ms)}`, "POST", ["clock", "advance"], { ms });

export function clock({ venue }) {
  const isManual = venue.manual_ms !== null;
  const ms = now();
  return [
    venue.phase !== "regular" && badge(words(venue.phase), "warn"),
    venue.circuit_breaker.halted && marketHalt(venue.circuit_breaker),
    h("span.moment", { title: "The exchange's clock" },
      h("span.dim", `${date(ms)} `), h("time", (isManual ? time : seconds)(ms)), h("span.dim", isManual ? " UTC, manual" : " UTC")),
    isManual && [
      [10, 100, 1000].map((ms) => button(`+${interval(ms)}`, () => advance(ms))),
      button("Advance…", askToAdvance),
    ],
    button("End day…", askToRoll, { key: "roll" }),
  ];
}

function marketHalt({ level, until }) {
  const title = `Circuit breaker level ${level}, ${until ? `until ${until.slice(11, 19)} UTC` : "for the rest of the day"}`;
  return h("span", { key: "halt", title }, badge("Market halted", "bad"));
}

function askToAdvance() {
  ask({
    title: "Advance the clock",
    note: "Every timer and away answer that falls due runs at its own time.",
    fields: () => [
      field("By", "amount", { ...WHOLE, required: true }),
      field("Unit", "unit", { options: [["1", "ms"], ["1000", "seconds"], ["60000", "minutes"], ["3600000", "hours"]] }),
    ],
    verb: "Advance",
    act: async ({ amount, unit }) => `It is now ${moment((await call("POST", ["clock", "advance"], { ms: whole(amount) * unit })).now)}`,
  });
}

function askToRoll() {
  ask({
    title: `End the trading day of ${live.venue.trading_day}`,
    note: "Day orders and quotes expire, exposure starts again from zero, and the next day begins.",
    fields: () => [],
    verb: "End the day",
    danger: true,
    act: async () => `The trading day is now ${(await call("POST", ["day", "roll"])).trading_day}`,
  });
}
