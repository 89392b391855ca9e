// The header's two searches: for a symbol as it is typed, and for an order by any of its names.

import { call, say } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { choose } from "./feed.js";
import { count, instrument, words } from "./format.js";
import { button, finder } from "./widgets.js";

const SUGGESTIONS = 20;
const CHOICES = 50;
let typed = "";
let suggested = null;

export function symbols({ listing, book }, redraw) {
  const pick = (symbol, form) => {
    form?.reset();
    [typed, suggested] = ["", null];
    choose({ symbol: symbol.trim() });
    redraw();
  };
  async function oninput({ target, inputType }) {
    // The browser reports a choice from the list as a replacement, or as no kind of typing at all.
    if ([undefined, "insertReplacementText"].includes(inputType) && suggested?.includes(target.value)) return pick(target.value, target.form);
    const text = (typed = target.value.trim());
    const found = text ? await call("GET", ["instruments"], undefined, { starts_with: text, limit: SUGGESTIONS }).catch(() => []) : null;
    if (text !== typed) return;
    suggested = found?.map((each) => each.symbol);
    redraw();
  }
  return [
    listing.equities.map((symbol) =>
      button(symbol, () => pick(symbol), { key: symbol, class: "tab", "aria-current": symbol === book?.underlying })),
    finder("Symbol", pick, { list: "listed", id: "find-symbol", oninput }),
    h("datalist", { id: "listed" }, (suggested ?? listing.equities).map((value) => h("option", { key: value, value }))),
  ];
}

export const search = () => finder("Find a ClOrdID or OrderID", findOrder, { placeholder: "ClOrdID or OrderID", id: "find-order", maxlength: 1000 });

/**
 * Finds the orders whose OrderID or ClOrdID is the typed text, oldest first.
 * A number may be one order's OrderID and another's ClOrdID, and a ClOrdID may itself end in a space.
 */
async function ordersNamed(text, name) {
  const answers = await Promise.all([
    ...[...new Set([text, name])].map((cl_ord_id) => call("GET", ["orders"], undefined, { cl_ord_id, limit: CHOICES })),
    /^\d+$/.test(name) ? call("GET", ["orders", name]).catch(() => []) : [],
  ]);
  return [...new Map(answers.flat().map((order) => [order.order_id, order])).values()].sort((a, b) => a.order_id - b.order_id);
}

async function findOrder(text, form) {
  // A copy from a chat or a web page can bring zero-width spaces with it.
  const name = text.replaceAll("\u200b", "").trim();
  if (!name) return;
  const found = await ordersNamed(text, name).catch((error) => say(error.message, true));
  if (!found) return;
  const show = (order) => {
    form.reset();
    form.elements.text.blur();
    // A rejected order may name a symbol that is not listed.
    choose({ order: order.order_id, view: "order", ...(order.status !== "rejected" && { symbol: order.symbol }) });
    document.getElementById("views").scrollIntoView();
  };
  if (found.length === 1) return show(found[0]);
  const option = (order) => button([
    h("b", `${order.session}: ${words(order.side)} ${count(order.quantity)} ${instrument(order.symbol)}${order.limit ? ` at ${order.limit}` : ""}`),
    h("span.dim", ` ${words(order.status)} · OrderID ${order.order_id} · ClOrdID ${order.cl_ord_id}`),
  ], (event) => (event.target.closest("dialog").close(), show(order)), { class: "wide option" });
  ask({
    title: found.length ? `${found.length >= CHOICES ? "The latest " : ""}${found.length} orders are named ${name}` : `No order is named ${name}`,
    note: found.length ? "Choose one." : "Give a whole ClOrdID, in its own case, or an OrderID. The ClOrdID of an order that finished on an earlier day "
      + "is found only while it is among the latest. Its OrderID works for as long as the journal holds it.",
    fields: () => found.toReversed().map(option),
  });
}
