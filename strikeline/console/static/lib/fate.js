// What has become of an order, in words. Every notice about an order takes its words from here.

import { BEHIND_MS, get, getAll, path } from "./api.js";
import { plural, readable, seriesIn, total } from "./format.js";

const WORKING = {
  resting: "resting in the book",
  auction: "in an auction",
  stop: "waiting for its stop price",
  waiting: "waiting for trading to open",
};

export const getOrder = (id, signal) => get(path`orders/${id}`, { wait_ms: BEHIND_MS }, signal);

/** As in "4 filled at 1.00, 6 held for an away venue". */
export function fate(order) {
  const { status, quantity, filled, average_price, working, held, timeline } = order;
  if (status === "filled") return `filled at ${average_price}`;
  const parts = filled ? [`${total(filled)} filled at ${average_price}`] : [];
  const left = quantity - filled;
  const rest = filled && left ? `${total(left)} ` : "";
  if (status !== "open") {
    const why = timeline.findLast(({ step }) => step === status)?.text.replace(/^[A-Z_]+: /, "");
    parts.push(`${rest}${status}${why ? ` (${seriesIn(readable(why))})` : ""}`);
  } else if (held) {
    parts.push(`${total(held)} held for an away venue`);
  } else {
    parts.push(`${rest}${WORKING[working] ?? "open"}`);
  }
  return parts.join(", ");
}

export const fateTone = ({ status, held }) =>
  status === "filled" ? "good" : status !== "open" || held ? "warn" : "";

/** A sentence on these members' orders that a venue may yet fill, or nothing if they have none. */
export async function stillHeld(members, isConcerned = () => true) {
  try {
    const { items } = await getAll("routes/outstanding", {});
    const held = items.filter((route) => members.includes(route.member) && isConcerned(route));
    const orders = new Set(held.map((route) => route.order_id)).size;
    return orders ? ` Still held for an away venue, which may yet fill: ${plural(orders, "order")}.` : "";
  } catch {
    return " Any order that is held for an away venue may yet fill.";
  }
}
