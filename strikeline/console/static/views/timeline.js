// One order's whole life: each step with its time, its rule and its FIX messages.

import { get, path } from "../lib/api.js";
import { openOrder } from "../lib/columns.js";
import { button, h, panel, setText, typeInto } from "../lib/dom.js";
import * as format from "../lib/format.js";
import { poll } from "../lib/poll.js";
import { systemsIssue } from "./actions.js";

const TIMELINE_MS = 1500;
const BEHIND_MS = 1000;
const TONES = {
  filled: "good",
  route_filled: "good",
  liquidated: "good",
  routed: "accent",
  timed_out: "warn",
  released: "warn",
  cancelled: "warn",
  late_fill: "bad",
  error_position: "bad",
  route_rejected: "bad",
};
const ENVELOPE = new Set(["8", "9", "10", "34", "49", "52", "56"]);

export function timeline(glossary) {
  const wanted = h("input", {
    ariaLabel: "Order id",
    placeholder: "Order id",
    required: true,
    pattern: "\\d+",
  });
  const find = h("form", { onsubmit }, wanted);
  const expand = h("input", { type: "checkbox", onchange: () => unfold(steps) });
  const release = button("Release…", () => systemsIssue("release", "order", id));
  const cancel = button("Cancel…", () => systemsIssue("cancel", "order", id));
  const tools = h("span.tools", {}, h("label", {}, expand, "All FIX fields"), release, cancel);
  const summary = h("p.summary", {}, "Choose an order to see why it did what it did.");
  const steps = h("ol.steps");
  const pane = panel("Timeline", [find, tools], summary, h("div.scroll", { tabIndex: 0 }, steps));
  const polling = poll(TIMELINE_MS, refresh, pane.fail);
  let id = null;
  let leftOut = 0;

  release.disabled = cancel.disabled = true;

  async function refresh(signal) {
    if (!id) return;
    const order = await get(path`orders/${id}`, { wait_ms: BEHIND_MS }, signal);
    setText(summary, summarise(order));
    release.disabled = cancel.disabled = order.status !== "open";
    // A life only grows, so drawn steps stay as they are, unless its middle has been cut.
    if (order.batches_left_out !== leftOut) steps.replaceChildren();
    leftOut = order.batches_left_out;
    for (const step of order.timeline.slice(steps.children.length)) {
      unfold(steps.appendChild(drawStep(step, order.received_at, glossary)));
    }
  }

  function onsubmit(event) {
    event.preventDefault();
    openOrder(wanted.value);
  }

  function unfold(within) {
    for (const message of within.querySelectorAll("details")) message.open = expand.checked;
  }

  function show(chosen) {
    if (chosen === id) return;
    wanted.value = id = chosen;
    release.disabled = cancel.disabled = true;
    setText(summary, `Order ${id}`);
    steps.replaceChildren();
    polling.now();
  }

  return { node: pane.node, poll: polling, show, orderId: () => id, ask: () => typeInto(wanted) };
}

function summarise(order) {
  const terms = `${format.total(order.quantity)} ${format.series(order.symbol)} at ${order.price ?? "market"}`;
  const average = order.filled ? ` at ${order.average_price}` : "";
  return [
    `Order ${order.id}: ${order.member} ${order.side}s ${terms}`,
    `${order.status}, ${format.total(order.filled)} done${average}`,
    `ClOrdID ${order.client_order_id}`,
    order.batches_left_out && `${format.total(order.batches_left_out)} batches in the middle are left out`,
    order.behind && "the records are behind",
  ]
    .filter(Boolean)
    .join(" · ");
}

function drawStep({ time, step, text, rule, messages }, start, glossary) {
  const seconds = ((new Date(time) - new Date(start)) / 1000).toFixed(3);
  const when = step === "received" ? format.clock(time) : `+${seconds} s`;
  return h(
    "li",
    {},
    h("time", { dateTime: time, title: format.preciseClock(time) }, when),
    h("strong", { "data-tone": TONES[step] ?? "" }, format.words(step)),
    h("span", {}, text),
    h("span.rule", {}, rule && `Rule ${rule}`),
    ...messages.map((message) => drawMessage(message, glossary)),
  );
}

function drawMessage({ session, direction, text }, glossary) {
  const fields = [...text.matchAll(/(\d+)=(.*?)\|(?=\d+=|$)/gs)];
  const type = fields.find(([, tag]) => tag === "35")?.[2];
  const name = `${glossary.messages[type] ?? type} ${direction === "in" ? "from" : "to"} ${session}`;
  const gist = fields.filter(([, tag]) => !ENVELOPE.has(tag)).map(([whole]) => whole);
  const named = ([, tag, value]) =>
    h("div", {}, h("dt", {}, `${tag} ${glossary.fields[tag] ?? ""}`), h("dd", {}, value));
  return h(
    "details",
    {},
    h("summary", {}, name, h("code", {}, gist.join(""))),
    h("dl", {}, ...fields.map(named)),
    h("code", {}, text),
  );
}
