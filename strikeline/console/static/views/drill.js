// "Cause a late fill": tells the simulated venues to answer late, and sends an order that must go to one.

import { get, getAll, path, send } from "../lib/api.js";
import { button, h, setTone } from "../lib/dom.js";
import * as format from "../lib/format.js";
import { live, onPulse } from "../lib/live.js";
import { sendOrder, timelineLink } from "./ticket.js";

const CONTRACTS = 10;
const LATE_BY_MS = 1500;
const ARMED_MS = 2500; // ends before any release, so the released contracts meet an honest venue
const MAX_TRIES = 6; // members may take the whole order while it is exposed
const LOOKS = 8;
const LOOK_MS = 200;

export function drill() {
  const start = button("Cause a late fill", run);
  const words = h("span", { role: "status" });
  const story = h("p.story", { hidden: true }, words, button("Dismiss", dismiss));
  let isRunning = false;
  let route = null; // the one that is being followed
  let told = null;

  start.className = "primary";
  start.hidden = true;
  onPulse(({ pulse }) => {
    start.hidden = !pulse?.ticket || !pulse.simulators.length;
    if (route) narrate(pulse);
  });

  async function run() {
    if (isRunning || start.hidden) return;
    [isRunning, route] = [true, null];
    tell("", null, "Telling the venues to answer late, and sending an order…");
    try {
      route = await routeAnOrder();
    } catch (error) {
      tell("bad", null, error.message);
    }
    isRunning = false;
  }

  function narrate({ holds, positions }) {
    const { id, order_id, venue } = route;
    const hold = holds.find((each) => each.id === id);
    const position = positions.find((each) => each.route_id === id);
    if (position) {
      const fate = position.status === "open" ? "until it is liquidated" : "and it has been liquidated";
      const owner = `${position.account}'s error account has the position ${fate} (Rule 6.37)`;
      tell("", order_id, ` was filled too late by ${venue}. ${owner}. Open the order for its timeline.`);
    } else if (hold?.held) {
      tell("", order_id, ` is held for ${venue}, which is slow to answer (Rule 6.47(c)).`);
    } else if (hold) {
      tell("", order_id, ` was ${hold.state} (Rule 6.47), but ${venue} may still fill it.`);
    } else {
      tell("", order_id, ` was routed to ${venue}.`);
    }
  }

  function tell(tone, orderId, text) {
    if (told === orderId + text) return;
    told = orderId + text;
    setTone(words, tone);
    words.replaceChildren(orderId ? timelineLink(orderId) : "", text);
    story.hidden = false;
  }

  function dismiss() {
    route = told = null;
    story.hidden = true;
  }

  return { button: start, story, run };
}

async function routeAnOrder() {
  const chosen = live.symbol;
  if (!chosen) throw new Error("Choose a series in the market first.");
  const { simulators, response_timeout_ms, manual_clock } = live.pulse;
  const venues = (await get("venues")).items.filter(
    (venue) => simulators.includes(venue.name) && venue.order_line === "up",
  );
  const fault = {
    name: "delay",
    delay_ms: response_timeout_ms + LATE_BY_MS,
    orders: 1,
    duration_ms: ARMED_MS,
  };
  const refused = new Set(); // a real chain has many series that are too wide for the price checks
  let why = "";
  for (let tries = manual_clock ? 1 : MAX_TRIES; tries > 0; tries -= 1) {
    const book = await likelyToRoute(chosen, refused);
    const { symbol } = book;
    const terms = routable(book, venues);
    const arm = ({ name, broker }) =>
      send("POST", path`console/faults/${name}`, { ...fault, symbol, comp_id: broker });
    await Promise.all(venues.map(arm));
    const order = await sendOrder({ symbol, ...terms });
    const route = await heldRoute(order);
    if (route) return route;
    const last = (await get(`orders/${order}`)).timeline.at(-1);
    if (last.step === "cancelled") {
      refused.add(symbol);
      why = ` (${last.text})`;
    }
  }
  throw new Error(`The order was not routed${why}. Try again, or choose another expiration.`);
}

/**
 * Market makers who are at the NBBO refill their quotes before an order can leave. So this gives the chosen
 * series' book only if a venue is better there, and otherwise that of the narrowest such series beside it.
 */
async function likelyToRoute(chosen, refused) {
  const fits = ({ symbol, open, bid, offer, nbbo }) =>
    open && nbbo.offer && !refused.has(symbol) && (bid !== nbbo.bid || offer !== nbbo.offer);
  const book = await get(path`books/${chosen}`);
  if (fits(book)) return book;
  const { items } = await getAll(path`classes/${book.class}/chain`, { expiration: book.expiration });
  const width = ({ nbbo }) => nbbo.offer - (nbbo.bid ?? 0);
  const [narrowest] = items.filter(fits).sort((one, other) => width(one) - width(other));
  return narrowest ? get(path`books/${narrowest.symbol}`) : book;
}

/** An order that takes all we show up to a venue's price, and more, on the side where that is least. */
function routable(book, venues) {
  const name = format.series(book.symbol);
  if (!book.open) throw new Error(`${name} is not open. Open its class, or choose another series.`);
  const orders = book.away
    .filter((quote) => quote.protected && venues.some((venue) => venue.name === quote.venue))
    .map(({ side, price, quantity }) => {
      const [way, ours, sign] = side === "sell" ? ["buy", book.offers, 1] : ["sell", book.bids, -1];
      const first = ours.filter((level) => sign * (price - level.price) >= 0);
      const ahead = first.reduce((sum, level) => sum + level.quantity, 0);
      const beyondBest = Math.abs(price - book.nbbo[side === "sell" ? "offer" : "bid"]);
      return {
        ahead,
        beyondBest,
        terms: { side: way, price, quantity: ahead + Math.min(CONTRACTS, quantity) },
      };
    })
    .sort((one, other) => one.ahead - other.ahead || one.beyondBest - other.beyondBest);
  if (!orders.length) throw new Error(`No simulated venue quotes ${name}. Choose another series.`);
  return orders[0].terms;
}

/** The order's route that a venue is sitting on, or null if it has none. */
async function heldRoute(order) {
  for (let looks = 0; looks < LOOKS; looks += 1) {
    await new Promise((resolve) => setTimeout(resolve, LOOK_MS));
    const held = (await get("console/pulse")).holds.find((hold) => hold.order_id === order);
    if (held) return held;
  }
  return null;
}
