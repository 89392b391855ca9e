// A bust cannot be undone, so every button for one asks first.

import { call } from "./api.js";
import { ask } from "./dialog.js";
import { count, instrument } from "./format.js";
import { field } from "./widgets.js";

/** Returns a click handler that confirms and then busts a trade, which is named by one side's OrderID and fill. */
export const askToBust = (orderId, symbol, { exec_id, quantity, price }) => (event) => {
  event.stopPropagation();
  const trade = `${count(quantity)} ${instrument(symbol)} at ${price}`;
  ask({
    title: `Bust the trade of ${trade}?`,
    note: `This is ExecID ${exec_id} of order ${orderId}. Each side is told, and the quantity does not return to the book. It cannot be undone.`,
    fields: () => field("Reason", "reason", { wide: true, placeholder: "Busted by an operator" }),
    verb: "Bust the trade",
    danger: true,
    async act({ reason }) {
      await call("POST", ["orders", orderId, "fills", exec_id, "bust"], reason.trim() ? { reason } : {});
      return `The trade of ${trade} was busted`;
    },
  });
};
