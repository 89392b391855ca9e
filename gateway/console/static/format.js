// Prices arrive as decimal strings and are never rounded. Times are UTC, as in FIX.

export const NONE = "–";
const grouped = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });

export const count = (number) => grouped.format(number);
export const money = (text) => `$${text.replace(/^\d+/, (whole) => count(BigInt(whole)))}`;
export const time = (when) => new Date(when).toISOString().slice(11, 23);
export const date = (when) => new Date(when).toISOString().slice(0, 10);
export const moment = (when) => `${date(when)} ${time(when)} UTC`;
export const seconds = (when) => time(when).slice(0, 8);
export const pair = (bid, ask) => (bid || ask ? `${bid ?? NONE} × ${ask ?? NONE}` : "none");
export const interval = (ms) => (ms % 1000 ? `${count(ms)} ms` : `${count(ms / 1000)} s`);

/** Pads an equity's price under a dollar to four decimals, so that prices in hundredths of a cent line up. */
export const aligned = (book, price) => (price?.startsWith("0.") && book.symbol === book.underlying ? price.padEnd(6, "0") : price);

const INITIALS = new Set(["alo", "iso", "mpl", "seek", "srch", "gtc", "gtd", "gtx", "ioc", "fok"]);

/** Turns a name such as "partially_filled" into "Partially filled". */
export function words(name) {
  return INITIALS.has(name) ? name.toUpperCase() : name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/** Formats an OCC symbol as "XYZ 2027-01-15 50 call". Anything else is left as it is. */
export function instrument(symbol) {
  const [, root, year, month, day, right, strike] = /^(.+)(\d\d)(\d\d)(\d\d)([CP])(\d{8})$/.exec(symbol) ?? [];
  return root ? `${root} 20${year}-${month}-${day} ${strike / 1000} ${right === "C" ? "call" : "put"}` : symbol;
}
