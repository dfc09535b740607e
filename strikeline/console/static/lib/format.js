// Figures and names as traders read them. Prices stay the decimal strings that the exchange sent.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const GROUPED = new Intl.NumberFormat("en-US");
const LEG = /(?:([+-])(\d+) )?([A-Z0-9.]{1,6}) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})/g;
const SERIES = /\b[A-Z0-9]{1,6} *\d{6}[CP]\d{8}\b/g;
const UTF8 = new TextDecoder("utf-8", { fatal: true });

export const count = (number) => (number ? GROUPED.format(number) : "");
export const total = (number) => GROUPED.format(number);
export const plural = (number, noun) => `${total(number)} ${noun}${number === 1 ? "" : "s"}`;
export const words = (code) => (code ?? "").replaceAll("_", " ").toLowerCase();
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const millis = (ms) => (ms === null ? "" : ms.toFixed(1));
export const money = (amount) => amount.replace(/\B(?=(\d{3})+\.)/g, ",").replace("-", "−");
export const moneyTone = (amount) => (Number(amount) < 0 ? "bad" : Number(amount) > 0 ? "good" : "muted");

let shortTime, zonedTime, calendar;

/** Times are shown in the zone where the exchange's trading day turns. */
export function useZone(timeZone) {
  shortTime = new Intl.DateTimeFormat("en-US", { timeZone, hourCycle: "h23", timeStyle: "medium" });
  zonedTime = new Intl.DateTimeFormat("en-US", { timeZone, hourCycle: "h23", timeStyle: "long" });
  calendar = new Intl.DateTimeFormat("en-CA", { timeZone, dateStyle: "short" });
}

export const clock = (time) => shortTime.format(new Date(time));
export const zonedClock = (time) => zonedTime.format(new Date(time));
export const preciseClock = (time) => clock(time) + time.slice(19, 23);
export const dateOf = (time) => calendar.format(new Date(time));

/** 2030-01-18 is 18 Jan 2030. */
export function day(date) {
  const [year, month, dayOfMonth] = date.split("-");
  return `${Number(dayOfMonth)} ${MONTHS[month - 1]} ${year}`;
}

/**
 * An OSI symbol becomes XYZ 18Jan30 45 C. A strategy, whose legs come with signed ratios, becomes
 * XYZ 18Jan30 +45C −2×50C, with a root and expiration named only where they change.
 */
export function series(symbol) {
  let last = null;
  const name = ([, sign, ratio, root, year, month, dayOfMonth, right, strike]) => {
    const expiry = `${root} ${dayOfMonth}${MONTHS[month - 1]}${year} `;
    if (!sign) return `${expiry}${strike / 1000} ${right}`;
    const prefix = expiry === last ? "" : (last = expiry);
    return `${prefix}${sign.replace("-", "−")}${ratio === "1" ? "" : `${ratio}×`}${strike / 1000}${right}`;
  };
  return [...symbol.matchAll(LEG)].map(name).join(" ") || symbol;
}

/** FIX is bytes, and comes as a character for each. Bytes that make sense as UTF-8 are shown so. */
export function readable(text) {
  if (!/[\x80-\xff]/.test(text) || /[^\x00-\xff]/.test(text)) return text;
  try {
    return UTF8.decode(Uint8Array.from(text, (character) => character.charCodeAt(0)));
  } catch {
    return text;
  }
}

/** A command's terms in words, as in "member FIRMA, exchange fault". Those that say nothing are left out. */
export function terms(given) {
  if (Array.isArray(given)) return given.map(terms).join("; ");
  if (typeof given !== "object") return typeof given === "string" ? seriesIn(given) : String(given);
  const isPlain = (value) => typeof value !== "object" || (Array.isArray(value) && value.length === 1);
  return Object.entries(given ?? {})
    .filter(([, value]) => value !== null && value !== "" && terms(value) !== "")
    .filter(([name, value]) => value !== false || name !== "exchange_fault")
    .map(([name, value]) => {
      if (typeof value === "boolean") return `${value ? "" : "not "}${words(name)}`;
      return `${words(name)} ${isPlain(value) ? terms(value) : `(${terms(value)})`}`;
    })
    .join(", ");
}

/** A sentence of the exchange's, with its series named as everywhere else on the page. */
export const seriesIn = (text) => text.replace(SERIES, series);

export const rootOf = (symbol) => symbol.slice(0, 6).trimEnd();
