// A tiny FIX 4.4 client that keeps its own books. It stands in for your engine, and recovers no gaps.
import { once } from "node:events";
import { connect } from "node:net";

const SOH = "\x01";
const TAGS = {
  AvgPx: 6, ClOrdID: 11, CumQty: 14, ExecID: 17, ExecRefID: 19, LastPx: 31, LastQty: 32, MsgSeqNum: 34, MsgType: 35,
  OrderID: 37, OrderQty: 38, OrdType: 40, OrigClOrdID: 41, Price: 44, SenderCompID: 49, SendingTime: 52, Side: 54,
  Symbol: 55, TargetCompID: 56, TransactTime: 60, EncryptMethod: 98, HeartBtInt: 108, ExecType: 150, LeavesQty: 151,
};
const NAMES = Object.fromEntries(Object.entries(TAGS).map(([name, tag]) => [tag, name]));
const now = () => new Date().toISOString().replaceAll("-", "").replace("T", "-").replace("Z", "");

export class Client {
  #socket;
  #header;
  #unread = "";
  #fills = new Map();
  #orders = new Map();

  async logOn(host, port, sender, target) {
    this.#header = { SenderCompID: sender, TargetCompID: target, MsgSeqNum: 0 };
    this.#socket = connect(port, host).setEncoding("latin1");
    this.#socket.on("data", (text) => (this.#unread += text));
    this.#send("A", { EncryptMethod: 0, HeartBtInt: 0 });
    await this.next();
  }

  async logOut() {
    this.#send("5", {});
    await once(this.#socket, "close");
  }

  buy(ClOrdID, symbol, OrderQty, Price) {
    this.#send("D", { ClOrdID, Symbol: symbol, Side: 1, OrderQty, OrdType: 2, Price, TransactTime: now() });
  }

  cancel(ClOrdID, OrigClOrdID, symbol) {
    this.#send("F", { ClOrdID, OrigClOrdID, Symbol: symbol, Side: 1, TransactTime: now() });
  }

  /** Waits for the next message, applies it to the books, and returns its fields by name. */
  async next() {
    let frame;
    while (!(frame = /^.*?\x0110=\d{3}\x01/s.exec(this.#unread)?.[0])) {
      await once(this.#socket, "data", { signal: AbortSignal.timeout(30_000) });
    }
    this.#unread = this.#unread.slice(frame.length);
    const fields = [...frame.matchAll(/(\d+)=([^\x01]*)\x01/g)];
    const message = Object.fromEntries(fields.map(([, tag, value]) => [NAMES[tag] ?? tag, value]));
    if (message.MsgType === "8") this.#apply(message);
    return message;
  }

  /** Returns what the client believes, in the form that `reconcile` takes. */
  books() {
    const books = { positions: {}, cash: 0, orders: Object.fromEntries(this.#orders.values()) };
    for (const fill of this.#fills.values()) {
      books.positions[fill.Symbol] = (books.positions[fill.Symbol] ?? 0) + Number(fill.LastQty);
      books.cash -= fill.LastQty * fill.LastPx;
    }
    return books;
  }

  #apply(report) {
    // A trade (F) adds a fill, a correction (G) takes the place of the one that it names, and a bust (H) removes it.
    this.#fills.delete(report.ExecRefID);
    if (["F", "G"].includes(report.ExecType)) this.#fills.set(report.ExecID, report);
    const order = { filled: report.CumQty, open: report.LeavesQty, average_price: report.AvgPx };
    this.#orders.set(report.OrderID, [report.ClOrdID, order]);
  }

  #send(MsgType, fields) {
    this.#header.MsgSeqNum += 1;
    const entries = Object.entries({ MsgType, ...this.#header, SendingTime: now(), ...fields });
    const body = entries.map(([name, value]) => `${TAGS[name]}=${value}${SOH}`).join("");
    const text = `8=FIX.4.4${SOH}9=${body.length}${SOH}${body}`;
    const sum = Buffer.from(text, "latin1").reduce((total, byte) => total + byte) % 256;
    this.#socket.write(`${text}10=${String(sum).padStart(3, "0")}${SOH}`, "latin1");
  }
}
