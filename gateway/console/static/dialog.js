// A question in a modal form. It stays open, with the reason, if the exchange refuses.

import { say } from "./api.js";
import { h, render } from "./dom.js";
import { button, submit } from "./widgets.js";

/**
 * Opens a modal form, and calls `act(values)` when it is submitted. `act` may return a message to show.
 * `fields(values)` is drawn again when a drop-down changes. A `mandatory` form cannot be dismissed.
 */
export function ask({ title, note, fields, verb, act, danger, mandatory }) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  let values = {};
  let isSending = false;
  const draw = (problem) => render(dialog,
    h("form", { onsubmit: submit(send), onchange },
      h("h2", title),
      note && h("p.dim", note),
      h("div.fields", fields(values)),
      h("p.bad", { role: "alert" }, problem),
      h("div.buttons",
        !mandatory && button(act ? "Cancel" : "Close", () => dialog.close()),
        act && h("button", { class: danger ? "danger" : "primary" }, verb))));

  function onchange(event) {
    values = Object.fromEntries(new FormData(event.currentTarget));
    if (event.target.matches("select")) draw();
  }

  async function send(given) {
    if (isSending) return;
    isSending = true;
    try {
      say((await act(given)) ?? "");
      dialog.close("done");
    } catch (error) {
      draw(error.message);
    }
    isSending = false;
  }

  dialog.setAttribute("aria-label", title);
  dialog.onclose = () => (mandatory && !dialog.returnValue ? dialog.showModal() : dialog.remove());
  draw();
  dialog.showModal();
}
