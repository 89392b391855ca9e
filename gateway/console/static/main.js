// Draws each panel when a section that it shows has changed, and shows the connection's state.

import { headers, keepToken } from "./api.js";
import { away } from "./away.js";
import { chain } from "./chain.js";
import { chart, tape } from "./trades.js";
import { ask } from "./dialog.js";
import { render } from "./dom.js";
import { exchanges, markets } from "./exchanges.js";
import { choice, connect, events, live } from "./feed.js";
import { findings } from "./findings.js";
import { hand } from "./hand.js";
import { clock, offeredViews, views } from "./header.js";
import { history } from "./history.js";
import { keys, onKey } from "./keys.js";
import { book, holdStill } from "./ladder.js";
import { notices } from "./notices.js";
import { orders } from "./orders.js";
import { playback } from "./playback.js";
import { graph, positions } from "./profit.js";
import { risk } from "./risk.js";
import { search, symbols } from "./search.js";
import { refused, sessions } from "./sessions.js";
import { ticket } from "./ticket.js";
import { messages, traffic } from "./traffic.js";
import { field, runCountdowns } from "./widgets.js";

// Each panel is drawn in the element of its own name, from the feed's sections that are listed with it.
const PANELS = [
  [symbols, "listing", "book"], [search, "venue"], [clock, "venue"], [views, "venue"], [keys, "venue"],
  [book, "book"], [away, "book"], [chart, "tape"], [tape, "tape", "book", "venue"], [chain, "chain"],
  [orders, "orders"], [history, "order"], [ticket, "book", "risk", "venue"], [risk, "risk", "venue"], [notices, "notices", "venue"],
  [sessions, "sessions"], [traffic, "sessions", "traffic", "venue"], [findings, "sessions"], [refused, "sessions"],
  [hand, "hand", "sessions"], [graph, "prices", "own", "book", "venue"], [positions, "positions", "book"],
  [playback, "playback", "venue"], [messages, "messages", "order"], [markets, "venue"], [exchanges, "exchanges", "book", "venue"],
];
const element = (id) => document.getElementById(id);

function draw(changed) {
  const view = offeredViews().some(([name]) => name === choice.view) ? choice.view : "trading";
  document.body.dataset.view = view;
  document.body.classList.toggle("linked", Boolean(live.venue.market));
  for (const each of document.querySelectorAll("[data-views]")) each.hidden = !each.dataset.views.includes(view);
  if (view === "profit" && !choice.order) element("history").hidden = true;
  for (const [panel, ...sections] of PANELS) {
    if (!sections.some((name) => changed.includes(name)) || !sections.every((name) => name in live)) continue;
    const paint = () => render(element(panel.name), panel(live, paint));
    if (panel === book) holdStill(paint);
    else paint();
  }
}

function showLink(link) {
  if (document.body.dataset.link === link) return;
  document.body.dataset.link = link;
  element("link").textContent = { live: "Live", lost: "Disconnected", locked: "Locked" }[link];
  element("offline").hidden = link !== "lost";
  element("offline").textContent = link === "lost" ? "The exchange cannot be reached, so this is out of date. Trying again…" : "";
  if (link === "locked") askForToken();
}

function askForToken() {
  ask({
    title: "This exchange needs its token",
    note: "Enter http.token from its configuration. It is kept until this tab closes.",
    fields: () => field("Token", "token", { type: "password", required: true, wide: true }),
    verb: "Unlock",
    mandatory: true,
    async act({ token }) {
      const answer = await fetch("api/clock", { headers: headers(token) });
      if (answer.status === 401) throw new Error("That is not the token");
      keepToken(token);
      connect();
    },
  });
}

events.addEventListener("update", (event) => draw(event.detail));
events.addEventListener("link", (event) => showLink(event.detail));
document.addEventListener("keydown", onKey);
document.addEventListener("visibilitychange", connect);
addEventListener("hashchange", connect);
addEventListener("resize", () => draw(["book", "tape"].filter((name) => name in live)));
setInterval(runCountdowns, 50);
setInterval(() => live.venue && render(element("clock"), clock(live)), 250);
connect();
