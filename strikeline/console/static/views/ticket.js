// The order ticket. The exchange sends the order to its own FIX port, as the member TICKET.

import { send } from "../lib/api.js";
import { h, panel, select, setText, setTone, typeInto } from "../lib/dom.js";
import * as format from "../lib/format.js";
import { onPulse } from "../lib/live.js";
import { announce } from "../lib/poll.js";

/** Returns the order's id. */
export async function sendOrder(terms) {
  const answer = await send("POST", "console/orders", terms);
  announce("acted");
  if (answer.order_id === null) throw new Error(answer.text);
  return answer.order_id;
}

export const timelineLink = (id) => h("a", { href: `#orders/${id}` }, `Order ${id}`);

export function ticket() {
  const side = select({ ariaLabel: "Side" }, [
    ["buy", "Buy"],
    ["sell", "Sell"],
  ]);
  const quantity = h("input", { ariaLabel: "Quantity", required: true, pattern: "[0-9]+", value: 10 });
  const price = h("input", { ariaLabel: "Price", placeholder: "market", inputMode: "decimal" });
  const lifetime = select({ ariaLabel: "Time in force" }, ["day", "gtc", "ioc", "fok"]);
  const submit = h("button.primary", {}, "Send");
  const outcome = h("p.outcome", { role: "status" });
  const about = h("span.note");
  const form = h("form.ticket", { onsubmit }, side, quantity, price, lifetime, submit);
  const { node } = panel("Ticket", [about], form, outcome);
  let symbol = null;
  let isSending = false;

  node.hidden = true;
  onPulse(({ pulse }) => (node.hidden = !pulse?.ticket));

  async function onsubmit(event) {
    event.preventDefault();
    if (isSending || !symbol) return;
    const terms = {
      symbol,
      side: side.value,
      quantity: Number(quantity.value),
      time_in_force: lifetime.value,
    };
    isSending = true;
    tell("", "Sending…");
    try {
      const id = await sendOrder({ ...terms, price: price.value.trim() || null });
      tell("", timelineLink(id), " was accepted.");
    } catch (error) {
      tell("bad", error.message);
    }
    isSending = false;
  }

  function tell(tone, ...parts) {
    setTone(outcome, tone);
    outcome.replaceChildren(...parts);
  }

  function aim(chosen) {
    symbol = chosen;
    setText(about, `${format.series(symbol)}, over FIX`);
  }

  /** With no NBBO to go by, the price is the operator's to give. The last one may be another series'. */
  function prepare(way, limit) {
    side.value = way;
    price.value = limit ?? "";
    typeInto(limit ? quantity : price);
  }

  return { node, aim, prepare };
}
