// Positions and profit, and a chart of the market over time with the users' own orders and fills on it.

import { h } from "./dom.js";
import { choice, choose, now } from "./feed.js";
import { NONE, count, instrument, seconds, time, words } from "./format.js";
import { button, cell, empty, grid, heading } from "./widgets.js";

const SPANS = [["1m", "1 min"], ["5m", "5 min"], ["30m", "30 min"], ["", "All"]];
const TONES = { buy: "bid", sell: "ask" };
const SHORTEST_MS = 5_000;
const AT_ONCE_MS = 100;
const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200];
const DAY_MS = 86_400_000;
const dollars = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "negative" });
const averages = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 4 });

/** Draws a dollar amount, rounded to the cent, with every digit in its tooltip. */
const amount = (name, text, isGain = true) =>
  h(name, { title: text, class: Number(text) === 0 ? "dim" : isGain && (text[0] === "-" ? "bad" : "good") }, dollars.format(text));

export function positions({ positions, book }) {
  const { rows, mpids, net, net_at_fair } = positions;
  const row = (each) => h("tr.pick", { key: `${each.mpid} ${each.symbol}`, class: each.symbol === book?.symbol && "chosen", onclick: () => choose({ symbol: each.symbol }) },
    h("td.dim", { title: each.mpid }, each.mpid),
    h("td", cell(instrument(each.symbol), null, { title: each.symbol })),
    h("td.num", { class: each.quantity > 0 ? "bid" : each.quantity < 0 ? "ask" : "dim" }, count(each.quantity)),
    h("td.num", { title: each.mark && `${each.average_price}, marked at ${each.mark}` }, each.average_price ? averages.format(each.average_price) : NONE),
    amount("td.num", each.realized), amount("td.num", each.unrealized), amount("td.num", each.fees, false), amount("td.num", each.net));
  const names = [...new Set([...mpids, choice.mpid].filter(Boolean))];
  return [
    heading("Positions",
      h("select", { "aria-label": "Whose", key: choice.mpid, onchange: (event) => choose({ mpid: event.target.value }) },
        h("option", { value: "" }, "All users"), names.map((name) => h("option", { key: name, selected: name === choice.mpid }, name))),
      positions.count > rows.length && h("span.dim", `${rows.length} of ${count(positions.count)}`),
      h("span.aside", "Net of fees ", amount("b.net", net), net_at_fair && [", or at fair prices ", amount("b.fair", net_at_fair)])),
    rows.length
      ? grid("Positions", ["MPID", "Symbol", "#Position", "#Average", "#Realised", "#Unrealised", "#Fees", "#Net"], rows.map(row))
      : empty("No fills yet. Each one moves a position here."),
  ];
}

export function graph({ prices, own, book }) {
  const spans = SPANS.map(([span, name]) => button(name, () => choose({ span }), { class: "tab", "aria-current": span === (choice.span ?? "") }));
  const head = heading(book ? instrument(book.symbol) : "Chart", h("span.end.buttons", spans));
  if (!prices || !(prices.points.length || own.length)) return [head, empty("Prices, and your orders and fills, are charted here.")];

  const steps = own.flatMap((order) => [...order.limits, ...order.fills]);
  const times = [...prices.points, ...steps].map(([ms]) => ms);
  const end = Math.max(now(), ...times);
  const start = Math.min(end - SHORTEST_MS, prices.span_ms ? end - prices.span_ms : Math.min(...times));
  const orders = own.filter((order) => (order.end_ms ?? end) >= start);
  const fills = orders.flatMap((order) => order.fills.filter(([ms]) => ms >= start).map((fill) => [order, ...fill]));
  // The limit of an order that traded at once says nothing that its fills do not.
  const rested = orders.filter(({ limits, fills, end_ms }) => limits.length && !(fills.length && (end_ms ?? Infinity) - limits[0][0] < AT_ONCE_MS));
  const [low, high] = range([...prices.points.flatMap(([, ...each]) => each), ...fills.map(([, , price]) => price)], rested);
  const x = (ms) => (1 + (97 * Math.max(0, ms - start)) / (end - start)).toFixed(2);
  const y = (price) => ((100 * (high - price)) / (high - low)).toFixed(2);

  const spells = prices.points.map(([ms, ...each], at) => [x(ms), x(prices.points[at + 1]?.[0] ?? end), ...each]);
  const line = (column) => spells.map((spell, at) =>
    (spell[column] ? `${spells[at - 1]?.[column] ? "V" : `M${spell[0]} `}${y(spell[column])}H${spell[1]}` : "")).join("");
  const spread = spells.map(([from, to, bid, ask]) => (bid && ask ? `M${from} ${y(bid)}H${to}V${y(ask)}H${from}z` : "")).join("");
  const life = ({ limits, end_ms }) =>
    `${limits.map(([ms, price], at) => (at ? `H${x(ms)}V${y(price)}` : `M${x(ms)} ${y(price)}`)).join("")}H${x(end_ms ?? end)}`;
  const pick = (order) => () => choose({ order: order.id });
  const [, bid, ask, last] = prices.points.at(-1) ?? [];
  const latest = last ?? bid ?? ask;
  const levels = priceTicks(low, high);
  const moments = timeTicks(start, end);
  const label = `${book.symbol} from ${seconds(start)} to ${seconds(end)}, with ${orders.length} orders and ${fills.length} fills`;
  return [
    head,
    h("div.plot",
      h("div.canvas",
        h("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": label },
          h("path.rule", { d: [...levels.map((price) => `M0 ${y(price)}H100`), ...moments.map((ms) => `M${x(ms)} 0V100`)].join("") }),
          h("path.spread", { d: spread }),
          h("path.steps", { d: line(4) }),
          rested.map((order) =>
            h("path.order", { key: order.id, d: life(order), class: `${TONES[order.side]} ${order.end_ms ? "" : "open"}`, onclick: pick(order) },
              h("title", `${order.mpid}: ${order.side} ${count(order.quantity)} at ${order.limits.at(-1)[1]}`)))),
        fills.map(([order, ms, price, quantity]) => {
          const title = `${order.mpid}: ${order.side === "buy" ? "bought" : "sold"} ${count(quantity)} at ${price}, ${time(ms)}`;
          return h("button.fill", { key: order.id, type: "button", tabindex: -1, class: TONES[order.side], "--x": x(ms), "--y": y(price), title, "aria-label": title, onclick: pick(order) });
        })),
      h("div.axis", { "aria-hidden": true },
        levels.filter((price) => !latest || Math.abs(y(price) - y(latest)) > 6).map((price) => h("span", { "--y": y(price) }, price)),
        latest && h("b", { "--y": y(latest) }, latest)),
      h("div.moments", { "aria-hidden": true },
        moments.map((ms) => h("span", { "--x": x(ms) }, end - start > 2 * DAY_MS ? new Date(ms).toISOString().slice(5, 10) : seconds(ms))))),
    h("div.legend", h("span", h("i.key.spread"), "PBBO"), h("span", h("i.key.steps"), "last trade"),
      Object.entries(TONES).map(([side, tone]) => h("span", h("i.key.order", { class: tone }), h("i.fill", { class: tone }), `${words(side)} order, fill`))),
  ];
}

/** Returns the chart's price range. An order far from the market stays off it, or it would flatten all the rest. */
function range(seen, orders) {
  const limits = orders.flatMap((order) => order.limits.map(([, price]) => Number(price)));
  const market = seen.some(Boolean) ? seen.filter(Boolean).map(Number) : limits.length ? limits : [1];
  const [least, most] = [Math.min(...market), Math.max(...market)];
  const reach = Math.max(most - least, most / 100);
  const shown = [least, most, ...limits.filter((price) => price >= least - reach && price <= most + reach)];
  const [low, high] = [Math.min(...shown), Math.max(...shown)];
  const margin = Math.max((high - low) / 12, high < 1 ? 0.0002 : 0.01);
  return [low - margin, high + margin];
}

function priceTicks(low, high) {
  const rough = Math.max((high - low) / 7, high < 1 ? 0.0001 : 0.01);
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough * 0.999);
  return multiples(step, Math.max(low, 0), high).map((price) => price.toFixed(step < 0.0099 ? 4 : 2));
}

function timeTicks(start, end) {
  const rough = (end - start) / 5;
  const step = TIME_STEPS_S.map((each) => each * 1000).find((each) => each >= rough) ?? Math.ceil(rough / DAY_MS) * DAY_MS;
  return multiples(step, start + rough / 4, end);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, at) => (first + at) * step);
}
