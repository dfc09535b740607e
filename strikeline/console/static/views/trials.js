// What a developer can do to a client where the settings have `member_faults`: fills, scripts and faults.

import { path, send } from "../lib/api.js";
import { askFor, signature } from "../lib/dialog.js";
import { field, h, input, numberOf, offer, select, setChoices, setText, textOf } from "../lib/dom.js";
import { plural, series, total } from "../lib/format.js";
import { afterwards } from "./actions.js";

const PART = { do: "fill", quantity: 1 };
const ACCEPT = { do: "accept" };
const AMENDMENTS = {
  "Refuse it": [{ do: "reject", text: "Try again" }],
  "Answer after 5 seconds": [{ do: "pending" }, { do: "wait", ms: 5000 }],
  "Fill one contract first": [{ do: "pending" }, PART],
  "Fill it all first, so that it is too late": [{ do: "fill" }],
};
const OUTCOMES = {
  new: {
    "Reject it": [{ do: "reject", text: "Insufficient margin" }],
    "Acknowledge after 5 seconds": [{ do: "wait", ms: 5000 }],
    "Fill it": [ACCEPT, { do: "fill" }],
    "Fill one contract, then the rest": [ACCEPT, PART, { do: "fill" }],
    "Cancel it unasked": [ACCEPT, { do: "cancel" }],
    "Fill it, then bust the fill": [ACCEPT, { do: "fill" }, { do: "wait", ms: 500 }, { do: "bust" }],
    "Disconnect in mid-fill": [ACCEPT, PART, { do: "fault", name: "drop" }, { do: "fill" }],
  },
  cancel: AMENDMENTS,
  replace: AMENDMENTS,
};
export const REQUESTS = { new: "order", cancel: "cancel", replace: "replace" };

// For each: what the exchange does, the term that it takes, and the words for the notice.
const FAULTS = {
  drop: ["Closes the connection without a Logout.", null, () => "its connection was closed"],
  freeze: [
    "Sends nothing, not even heartbeats, but still takes orders.",
    ["duration_ms", "For, in ms", 10_000],
    (ms) => `it will be sent nothing for ${total(ms)} ms`,
  ],
  delay: [
    "Holds back all that it sends, until the fault is cleared.",
    ["delay_ms", "By, in ms", 2000],
    (ms) => `all that it is sent will be ${total(ms)} ms late, until you clear the fault`,
  ],
  skip: [
    "Leaves out sequence numbers. The client should send a ResendRequest.",
    ["count", "Numbers", 3],
    (count) => `its next message will come after a gap of ${total(count)}`,
  ],
  duplicate: [
    "Repeats its last messages with PossDupFlag (43). The client should ignore them.",
    ["count", "Messages", 3],
    (count) => `it was sent up to ${plural(count, "message")} again`,
  ],
  demand_resend: [
    "Asks for the client's last messages again.",
    ["count", "Messages", 3],
    (count) => `it was asked for up to ${plural(count, "message")} again`,
  ],
  clear: [
    "Ends a freeze or a delay, and sends what was held back.",
    null,
    () => "no freeze or delay is in force",
  ],
};

export function fillByHand(order) {
  const free = order.quantity - order.filled - order.held;
  const quantity = input("count", { required: true, value: free });
  const price = input("net", { required: true, value: order.price ?? "" });
  askFor({
    title: `Fill order ${order.id}`,
    effect: `The house trades with ${order.member}'s ${order.side} of ${series(order.symbol)}, whatever the queue and the NBBO.`,
    fields: [field("Quantity", quantity), field("Price", price)],
    verb: "Fill",
    async run() {
      const terms = { ...signature(), quantity: numberOf(quantity), price: textOf(price) };
      const { trade_id } = await send("POST", path`orders/${order.id}/fill`, terms);
      return `The house made trade ${trade_id}.${await afterwards(order.id)}`;
    },
  });
}

/** With an order, the script is for that order's next cancel or replace. */
export function script(member, order) {
  const kinds = order ? ["cancel", "replace"] : Object.keys(OUTCOMES);
  const on = select(
    { onchange: listOutcomes },
    kinds.map((kind) => [kind, `Its next ${REQUESTS[kind]}`]),
  );
  const outcome = select({ onchange: writeSteps }, []);
  const steps = h("textarea", { rows: 5, spellcheck: false, required: true });
  const count = input("count", { required: true, value: 1 });

  function listOutcomes() {
    setChoices(outcome, Object.keys(OUTCOMES[on.value]));
    writeSteps();
  }

  function writeSteps() {
    steps.value = `[${OUTCOMES[on.value][outcome.value].map((step) => JSON.stringify(step)).join(",\n ")}]`;
  }

  listOutcomes();
  askFor({
    title: order ? `Script order ${order.id}` : `Script ${member}`,
    effect: order
      ? `Decides what happens when ${member} next names ${order.client_order_id} in OrigClOrdID (41).`
      : "Decides what happens to the member's next request. Choose an outcome, and edit its steps if you like.",
    fields: [field("Request", on), field("Outcome", outcome), field("Steps", steps), field("Times", count)],
    verb: "Add script",
    focus: outcome,
    async run() {
      const match = order ? { 41: order.client_order_id } : {};
      const terms = {
        ...signature(),
        on: on.value,
        match,
        count: numberOf(count),
        steps: parsed(steps.value),
      };
      const { id } = await send("POST", path`members/${member}/scripts`, terms);
      return `Script ${id} waits for ${member}'s next ${REQUESTS[on.value]}. Members lists it.`;
    },
  });
}

function parsed(steps) {
  try {
    return JSON.parse(steps);
  } catch (error) {
    throw new Error(`The steps are not JSON: ${error.message}`);
  }
}

export function aimFault(member) {
  const name = select(
    { onchange },
    Object.keys(FAULTS).map((each) => [each, each.replace("_", " ")]),
  );
  const amount = input("count", { required: true });
  const [about, amountField] = [h("p.hint"), field("", amount)];

  function onchange() {
    const [effect, term] = FAULTS[name.value];
    setText(about, effect);
    offer(amount, Boolean(term));
    setText(amountField.firstChild, term?.[1]);
    amount.set(term?.[2]);
  }

  onchange();
  askFor({
    title: `Aim a fault at ${member}`,
    effect: "The exchange misbehaves on this one connection, so that you can see how the client copes.",
    fields: [field("Fault", name), about, amountField],
    verb: "Inject",
    focus: name,
    async run() {
      const [, term, tell] = FAULTS[name.value];
      const fault = { name: name.value, ...(term && { [term[0]]: numberOf(amount) }) };
      await send("POST", path`members/${member}/faults`, fault);
      return `${member}: ${tell(numberOf(amount))}.`;
    },
  });
}
