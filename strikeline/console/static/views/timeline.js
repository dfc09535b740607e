// One order's whole life: each step with its time, its rule and its FIX messages.

import { getAll } from "../lib/api.js";
import { dated, openOrder } from "../lib/columns.js";
import { button, checkbox, h, input, option, panel, setText, textOf, typeInto } from "../lib/dom.js";
import { fate, getOrder } from "../lib/fate.js";
import { drawFields, gist, glossaryFor, typeName } from "../lib/fix.js";
import * as format from "../lib/format.js";
import { live } from "../lib/live.js";
import { poll } from "../lib/poll.js";
import { systemsIssue } from "./actions.js";
import { fillByHand, script } from "./trials.js";

const TIMELINE_MS = 1500;
const TONES = {
  filled: "good",
  route_filled: "good",
  liquidated: "good",
  routed: "accent",
  waiting: "warn",
  timed_out: "warn",
  released: "warn",
  cancelled: "warn",
  corrected: "warn",
  busted: "bad",
  cancel_refused: "bad",
  replace_refused: "bad",
  request_refused: "bad",
  late_fill: "bad",
  error_position: "bad",
  route_rejected: "bad",
};

export function timeline() {
  const wanted = input("count", { ariaLabel: "Order id", placeholder: "Order id", required: true });
  const find = h("form", { onsubmit }, wanted);
  const expand = checkbox({ onchange: () => unfold(steps) });
  const fill = button("Fill…", () => fillByHand(order));
  const write = button("Script…", () => script(order.member, order));
  const release = button("Release…", () => systemsIssue("release", "order", id));
  const cancel = button("Cancel…", () => systemsIssue("cancel", "order", id));
  const summary = h("p.summary", {}, "Choose an order to see why it did what it did.");
  const steps = h("ol.steps");
  const tools = [find, option("All fields", expand), h("span.tools", {}, fill, write, release, cancel)];
  const pane = panel("Timeline", tools, summary, h("div.scroll", { tabIndex: 0 }, steps));
  const polling = poll(TIMELINE_MS, refresh, pane.fail);
  let id = null;
  let order = null;

  offerCommands();

  async function refresh(signal) {
    if (!id) return;
    const latest = await getOrder(id, signal);
    // A life only grows, so drawn steps stay as they are, unless its middle has been cut.
    const drawn = latest.batches_left_out === order?.batches_left_out ? steps.children.length : 0;
    const added = await drawSteps(latest.timeline.slice(drawn), latest, signal);
    if (!drawn) steps.replaceChildren();
    steps.append(...added);
    added.forEach(unfold);
    order = latest;
    setText(summary, summarise(order));
    offerCommands();
  }

  function offerCommands() {
    const isOpen = order?.status === "open";
    fill.hidden = write.hidden = !isOpen || !live.pulse?.house;
    release.hidden = !order?.held;
    cancel.hidden = !isOpen;
  }

  function onsubmit(event) {
    event.preventDefault();
    openOrder(Number(textOf(wanted)));
  }

  function unfold(within) {
    for (const message of within.querySelectorAll("details")) message.open = expand.checked;
  }

  function show(chosen) {
    if (chosen === id) return;
    [id, order] = [chosen, null];
    wanted.set(id);
    offerCommands();
    setText(summary, `Order ${id}`);
    steps.replaceChildren();
    pane.fail(null);
    polling.now();
  }

  return { node: pane.node, poll: polling, show, orderId: () => id, ask: () => typeInto(wanted) };
}

function summarise(order) {
  const terms = `${format.total(order.quantity)} ${format.series(order.symbol)} at ${order.price ?? "market"}`;
  return [
    `Order ${order.id}: ${order.member} ${order.side}s ${terms}`,
    fate(order),
    `ClOrdID ${format.readable(order.client_order_id)}`,
    order.batches_left_out && `${format.total(order.batches_left_out)} batches in the middle are left out`,
    order.behind && "the records are behind",
  ]
    .filter(Boolean)
    .join(" · ");
}

async function drawSteps(steps, order, signal) {
  const glossaries = new Map(); // by session
  const members = steps.length
    ? (await getAll("members", {}, signal).catch(() => ({ items: [] }))).items
    : [];
  for (const { session, text } of steps.flatMap((step) => step.messages)) {
    glossaries.set(session, await glossaryFor(session, text, signal, members));
  }
  signal.throwIfAborted();
  return steps.map((step) => drawStep(step, order, glossaries));
}

function drawStep({ time, step, text, rule, messages }, order, glossaries) {
  const seconds = (new Date(time) - new Date(order.received_at)) / 1000;
  const isSoon = step !== "received" && seconds < 60;
  const day = dated(time, step === "received" ? order.trade_date : undefined);
  return h(
    "li",
    {},
    h(
      "time",
      { dateTime: time, title: format.preciseClock(time) },
      isSoon ? `+${seconds.toFixed(3)} s` : day + format.clock(time),
    ),
    h("strong", { "data-tone": TONES[step] ?? "" }, format.words(step)),
    h("span", {}, format.seriesIn(format.readable(text))),
    h("span.rule", {}, rule && `Rule ${rule}`),
    ...messages.map((message) => drawMessage(message, glossaries.get(message.session))),
  );
}

function drawMessage({ session, direction, text }, glossary) {
  const name = `${typeName(text, glossary)} ${direction === "in" ? "from" : "to"} ${session}`;
  return h(
    "details",
    {},
    h("summary", {}, name, h("code", {}, gist(text, glossary))),
    ...drawFields(text, glossary),
  );
}
