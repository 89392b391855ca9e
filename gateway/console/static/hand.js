// The switch that holds a session's orders, and the buttons that answer them.

import { act, call } from "./api.js";
import { askToBust } from "./bust.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { choice, choose } from "./feed.js";
import { count, instrument, words } from "./format.js";
import { cancel, sideTone, terms, tone } from "./orders.js";
import { DECIMAL, WHOLE, badge, button, decimal, empty, field, heading, whole } from "./widgets.js";

const HELD = { order: "Order held", cancel: "Cancel held", replace: "Replace held", steps: "Steps held" };

export function hand({ sessions: { chosen }, hand }) {
  const name = chosen?.comp_id;
  const none = chosen?.by_hand ? `The next order from ${name} will wait here for your answer.`
    : "Choose a session above, and hold its orders to answer each one yourself.";
  return [
    heading("By hand", chosen ? [h("b", name), holdSwitch(chosen)] : h("span.aside", "Choose a session to hold its orders")),
    hand.length ? h("div.scroll", { tabindex: 0, role: "group", "aria-label": "Orders to answer" }, h("ul", hand.map(item))) : empty(none),
  ];
}

// The switch is a button, and not a checkbox, so that it always shows the exchange's state.
function holdSwitch({ comp_id: session, by_hand, drop_copy }) {
  const done = by_hand ? `New orders from ${session} are no longer held` : `New orders from ${session} are held`;
  return button([h("i"), "Hold its orders"], () => act(done, "PUT", ["console", "by-hand"], { session, hold: !by_hand }),
    { class: "end toggle", role: "switch", "aria-checked": by_hand, disabled: drop_copy });
}

function item(order) {
  const { order_id: id, held, leaves, last_fill } = order;
  const post = (done, path, body) => () => act(done, "POST", ["orders", id, ...path], body);
  const action = (text, isPossible, onclick, props) => button(text, onclick, { disabled: !isPossible, ...props });
  const isRequest = held && held !== "steps";
  const request = held === "order" ? `Order ${id}` : `The ${held} of order ${id}`;
  const open = leaves - order.away;
  const half = Math.floor(open / 2);
  const change = order.waiting.find((each) => each.new_quantity);
  const facts = [
    change && `asks for ${count(change.new_quantity)}${change.new_limit ? ` at ${change.new_limit}` : ""}`,
    order.filled > 0 && `${count(order.filled)} filled at ${order.average_price}`, terms(order), order.session, order.cl_ord_id,
  ].filter(Boolean).join(" · ");
  return h("li.pick", { key: id, class: [held && "held", id === choice.order && "chosen"].filter(Boolean).join(" "), onclick: () => id === choice.order || choose({ order: id }) },
    h("p", h("b", { class: sideTone(order) }, words(order.side)),
      h("b", `${count(order.quantity)} ${instrument(order.symbol)}${order.limit ? ` at ${order.limit}` : ""}`),
      h("span.dim.facts", facts),
      held ? badge(HELD[held], "warn") : badge(words(order.status), tone(order))),
    h("div.buttons",
      action(held === "steps" ? "Release" : "Accept", held, post(isRequest ? `${request} was released` : `Order ${id} goes on`, ["release"]), { class: held && "primary" }),
      action("Refuse", isRequest, post(`${request} was refused`, ["refuse"])),
      action("Fill", open > 0, post(`Order ${id} was filled`, ["fill"]), { class: "apart" }),
      action("Fill half", half > 0, post(`${count(half)} of order ${id} was filled`, ["fill"], { quantity: half })),
      action("Fill…", open > 0, () => askForFill(order, open)),
      action("Cancel", leaves > 0, () => cancel(order), { class: "apart" }),
      last_fill && button("Bust…", askToBust(id, order.symbol, last_fill), { title: "Bust its latest fill" })));
}

function askForFill({ order_id: id, limit }, open) {
  ask({
    title: `Fill order ${id}`,
    note: `${count(open)} is open. The other side is SCENARIO.`,
    fields: () => [
      field("Quantity", "quantity", { ...WHOLE, placeholder: count(open) }),
      field("Price", "price", { ...DECIMAL, placeholder: limit ?? "The market's" }),
    ],
    verb: "Fill",
    async act({ quantity, price }) {
      await call("POST", ["orders", id, "fill"], { quantity: whole(quantity), price: decimal(price) });
      return `Order ${id} has its fill`;
    },
  });
}
