// Tests a FIX client from another language, with nothing but HTTP. It needs Node 18 or later, and no packages:
//
//     fixvenue run -- node --test examples/node/client.test.mjs
import assert from "node:assert/strict";
import { test } from "node:test";

import { Client } from "./client.mjs";

const { FIXVENUE_URL, FIXVENUE_FIX_HOST, FIXVENUE_FIX_PORT, FIXVENUE_COMP_ID } = process.env;
assert(FIXVENUE_URL, "Start these tests with: fixvenue run -- node --test FILE");
// Nobody in the built-in market sells this low, so only a scenario fills the order.
const PRICE = "1.00";

async function api(method, path, body) {
  const response = await fetch(`${FIXVENUE_URL}/api/${path}`, { method, body: JSON.stringify(body) });
  const answer = await response.json();
  assert(response.ok, answer.detail);
  return answer;
}

/** Lets a client trade under a scenario, on a fresh exchange, and then checks its books and its conduct. */
async function withClient(scenario, trade) {
  await api("POST", "reset");
  await api("PUT", "scenarios", [scenario]);
  const client = new Client();
  await client.logOn(FIXVENUE_FIX_HOST, FIXVENUE_FIX_PORT, "NODE", FIXVENUE_COMP_ID);
  try {
    await trade(client);
    assert.deepEqual(await api("POST", "sessions/NODE/reconcile", client.books()), []);
    await api("POST", "sweeps/judge"); // With linked exchanges, an ISO is otherwise judged a second later.
    assert.deepEqual(await api("GET", "sessions/NODE/findings"), []);
  } finally {
    await client.logOut();
  }
}

test("a fill that beats a cancel is kept", () =>
  withClient({ on_cancel: ["pending", "fill 40", "accept"] }, async (client) => {
    client.buy("A1", "XYZ", 100, PRICE);
    await client.next();
    client.cancel("A2", "A1", "XYZ");
    while ((await client.next()).LeavesQty !== "0");
    assert.deepEqual(client.books().positions, { XYZ: 40 });
  }));

for (const name of ["filled", "filled_during_pending_cancel", "corrected_and_busted", "bust_after_cancel"]) {
  test(`the order state case ${name}`, async () => {
    const [{ scenario, turns }] = await api("GET", `cases?name=${name}&quantity=200&corrected_to=0.99`);
    await withClient(scenario, async (client) => {
      for (const { action, quantity, reports } of turns) {
        if (action === "order") client.buy("A1", "XYZ", quantity, PRICE);
        else client.cancel("A2", "A1", "XYZ");
        for (const { filled, leaves } of reports) {
          const { CumQty = 0, LeavesQty = 0 } = await client.next();
          assert.deepEqual([Number(CumQty), Number(LeavesQty)], [filled, leaves]);
        }
      }
    });
  });
}
