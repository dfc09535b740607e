// The order ticket. The exchange sends the order to its own FIX port as the member TICKET, or else enters it
// as the house's.

import { send } from "../lib/api.js";
import { signature } from "../lib/dialog.js";
import { h, input, numberOf, panel, select, setText, setTone, textOf, typeInto } from "../lib/dom.js";
import { fate, fateTone, getOrder } from "../lib/fate.js";
import * as format from "../lib/format.js";
import { live, onPulse } from "../lib/live.js";
import { once } from "../lib/once.js";
import { announce, poll } from "../lib/poll.js";

const FOLLOW_MS = 1000;

export const canSend = (pulse) => Boolean(pulse?.ticket || pulse?.house);

/** Returns the order's id. */
export async function sendOrder(terms) {
  const answer = live.pulse.ticket
    ? await send("POST", "console/orders", terms)
    : await send("POST", "orders", { ...signature(), ...terms });
  announce("acted");
  if (answer.order_id === null) throw new Error(`Rejected. ${format.seriesIn(answer.text)}`);
  return answer.order_id ?? answer.id;
}

export const timelineLink = (id) => h("a", { href: `#orders/${id}` }, `Order ${id}`);

export function ticket() {
  const side = select({ ariaLabel: "Side" }, [
    ["buy", "Buy"],
    ["sell", "Sell"],
  ]);
  const quantity = input("count", { ariaLabel: "Quantity", required: true, value: 10 });
  // An empty price is never taken for a market order, which has to be asked for.
  const type = select({ ariaLabel: "Type", onchange: () => reset(type.value) }, ["limit", "market"]);
  const price = input("decimal", { ariaLabel: "Price", placeholder: "Price", required: true });
  const lifetime = select({ ariaLabel: "Time in force" }, ["day", "gtc", "ioc", "fok"]);
  const submit = h("button.primary", { disabled: true }, "Send");
  const outcome = h("p.outcome", { role: "status" });
  const about = h("span.note");
  const form = h("form.ticket", { onsubmit }, side, quantity, type, price, lifetime, submit);
  const { node } = panel("Ticket", [about], form, outcome);
  const following = poll(FOLLOW_MS, follow, () => {});
  let symbol = null;
  let sent = null; // the order that the outcome is of, until it is finished
  let told = null;
  let awaited = null; // what the quantity was when a price was asked for that has not yet come

  node.hidden = true;
  form.addEventListener("change", ({ target }) => target === side && (awaited = null));
  price.addEventListener("input", () => (awaited = null));
  onPulse(({ pulse }) => {
    node.hidden = !canSend(pulse);
    setText(about, symbol && `${format.series(symbol)}, ${pulse?.ticket ? "over FIX" : "as the house"}`);
  });

  const place = once(async () => {
    const terms = { symbol, side: side.value, quantity: numberOf(quantity), price: textOf(price) };
    const name = `${format.series(symbol)}: `;
    sent = awaited = null;
    tell("", null, "Sending…");
    try {
      sent = await sendOrder({ ...terms, time_in_force: lifetime.value });
      tell("", sent, " was sent.");
      following.now();
    } catch (error) {
      tell("bad", null, name + error.message);
    }
  });

  function onsubmit(event) {
    event.preventDefault();
    if (symbol) place();
  }

  async function follow(signal) {
    if (!sent) return;
    const order = await getOrder(sent, signal);
    if (order.id !== sent) return;
    const terms = `${order.side} ${format.total(order.quantity)} ${format.series(order.symbol)}`;
    tell(fateTone(order), sent, `, ${terms}: ${fate(order)}.`);
    if (order.status !== "open") sent = null;
  }

  function tell(tone, id, text) {
    if (told === id + text) return;
    told = id + text;
    setTone(outcome, tone);
    outcome.replaceChildren(id ? timelineLink(id) : "", text);
  }

  function reset(kind) {
    type.value = kind;
    price.disabled = kind === "market";
    price.set("");
    awaited = null;
  }

  /** A price is one series', and so is the wish to do without one. */
  function aim(chosen) {
    symbol = chosen;
    submit.disabled = !symbol;
    setText(about, symbol && format.series(symbol));
    reset("limit");
  }

  /** Fills in the ticket to trade at the NBBO: at once if the series' book is known, or else when it comes. */
  function prepare(way, book) {
    reset("limit");
    side.value = way;
    awaited = quantity.value;
    typeInto(quantity);
    if (book) quote(book);
  }

  function quote({ nbbo }) {
    if (awaited === null) return;
    price.set(nbbo[side.value === "buy" ? "offer" : "bid"]);
    if (!price.value && document.activeElement === quantity && quantity.value === awaited) price.focus();
    awaited = null;
  }

  return { node, poll: following, aim, prepare, quote };
}
