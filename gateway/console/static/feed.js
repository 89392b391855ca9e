// The live feed, and the choice of what it covers. The choice is kept in the address, so a view can be bookmarked.

import { call, headers } from "./api.js";

const SILENCE_MS = 15_000;
const RETRY_MS = 1_000;

/** The latest value of each section of the feed, by name. */
export const live = {};
export const choice = {};
/** Fires "update", whose detail names the sections that changed, and "link": live, lost or locked. */
export const events = new EventTarget();

let connection;
let heard = { exchangeMs: 0, localMs: 0 };
let lostMs = null;

/** Returns the exchange's time in ms. It stands still if the clock is manual or the feed is lost. Playback sets its pace. */
export const now = () => live.venue?.manual_ms ?? heard.exchangeMs + pace(live.playback) * ((lostMs ?? performance.now()) - heard.localMs);
const pace = (playback) => (playback?.paused ? 0 : !playback || playback.done ? 1 : Number(playback.speed) || 0);

/** Calls the HTTP API as `call` does, for the chosen exchange, even if the feed has yet to show it. */
export const callHere = (method, path, body) => call(method, path, body, live.venue.exchanges.includes(choice.market) && { market: choice.market });
/** Adds the name of the linked exchange that is shown to a text, as in "Tape on EAST". */
export const here = (text) => (live.venue.market ? `${text} on ${live.venue.market}` : text);

export function choose(changes) {
  const chosen = Object.entries({ ...choice, ...changes }).filter(([, value]) => value);
  history.replaceState(null, "", `#${new URLSearchParams(chosen)}`);
  connect();
}

export async function connect() {
  connection?.abort();
  const mine = (connection = new AbortController());
  const query = new URLSearchParams(location.hash.slice(1));
  for (const name of Object.keys(choice)) delete choice[name];
  Object.assign(choice, { view: "trading" }, Object.fromEntries(query));
  // A browser allows a server only six connections, so a hidden tab closes its feed.
  if (document.hidden && live.venue) return;
  const link = await listen(query, mine).catch(() => "lost");
  if (connection !== mine) return;
  lostMs ??= performance.now();
  tell("link", link);
  if (link === "lost") setTimeout(() => connection === mine && connect(), RETRY_MS);
}

async function listen(query, controller) {
  let watchdog;
  const expectMore = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => controller.abort(), SILENCE_MS);
  };
  expectMore();
  const answer = await fetch(`api/console/feed?${query}`, { headers: headers(), signal: controller.signal });
  if (!answer.ok) return answer.status === 401 ? "locked" : "lost";
  const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const { value, done } = await reader.read();
    if (done || controller.signal.aborted) return "lost";
    expectMore();
    const blocks = (rest + value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) if (block.startsWith("data: ")) take(JSON.parse(block.slice("data: ".length)));
  }
}

function take({ now_ms, ...sections }) {
  heard = { exchangeMs: now_ms, localMs: performance.now() };
  lostMs = null;
  Object.assign(live, sections);
  tell("link", "live");
  tell("update", Object.keys(sections));
}

const tell = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));
