// Every fault by every simulated venue, each for a count of orders or for a time.

import { get, path, send } from "../lib/api.js";
import { minor } from "../lib/columns.js";
import { askFor, atOnce } from "../lib/dialog.js";
import { field, h, input, numberOf, offer, panel, select, textOf } from "../lib/dom.js";
import { capital, plural, total, words } from "../lib/format.js";
import { onPulse } from "../lib/live.js";
import { poll } from "../lib/poll.js";
import { table } from "../lib/table.js";

const FAULTS_MS = 2000;
const SPANS = { orders: "A count of orders", seconds: "A duration", cleared: "Until it is cleared" };
const TERMS = { delay_ms: "whole", quantity: "count", amount: "decimal", price: "decimal", side: "text" };

export function venueFaults({ faults: kinds, terms: hints }) {
  const pane = panel("Faults", [h("span.note", {}, "for the simulated venues")]);
  const polling = poll(FAULTS_MS, refresh, pane.fail);
  const inForce = new Map(); // by venue
  let venues = [];
  let list = null;

  pane.node.hidden = true;
  onPulse(({ pulse }) => {
    if (!pulse || String(pulse.simulators) === String(venues)) return;
    venues = pulse.simulators;
    list?.node.remove();
    list = table([KIND, minor(EFFECT), ...venues.map(column)], { key: (kind) => kind.name });
    list.update(kinds);
    pane.node.append(list.node);
    pane.node.hidden = !venues.length;
    polling.now();
  });

  const find = (venue, kind) => inForce.get(venue)?.filter((fault) => fault.name === kind.name) ?? [];

  function column(venue) {
    const label = (faults) => {
      const orders = faults.reduce((sum, fault) => sum + (fault.orders ?? NaN), 0);
      return faults.length ? `Clear${orders ? ` ${total(orders)}` : ""}` : "Inject…";
    };
    return {
      title: venue,
      width: 10.5,
      text: (kind) => label(find(venue, kind)),
      tone: (kind) => find(venue, kind).length && "warn",
      press: (kind) => (find(venue, kind).length ? clear(venue, kind) : inject(venue, kind, hints)),
    };
  }

  /** A venue that is down must not hide the others' faults. */
  async function refresh(signal) {
    const ask = async (venue) => inForce.set(venue, await faultsOf(venue, signal));
    const failure = (await Promise.allSettled(venues.map(ask))).find((each) => each.reason);
    list?.update(kinds);
    if (failure) throw failure.reason;
  }

  return { node: pane.node, poll: polling };
}

const faultsOf = async (venue, signal) => (await get(path`console/faults/${venue}`, {}, signal)).items;

/** Ends every fault of the kind, whoever injected it. */
const clear = atOnce(async (venue, { name }) => {
  const faults = (await faultsOf(venue)).filter((fault) => fault.name === name);
  for (const { id } of faults) await send("DELETE", path`console/faults/${venue}/${id}`);
  return `${venue}: ${words(name)} ${faults.length ? "is cleared" : "had already ended"}.`;
});

function inject(venue, { name, description, parameters, trigger }, hints) {
  const spans = { order: ["orders", "seconds"], line: ["seconds", "cleared"], event: [] }[trigger];
  const span = select(
    { onchange },
    spans.map((each) => [each, SPANS[each]]),
  );
  const orders = input("count", { required: true, value: 1 });
  const seconds = input("decimal", { required: true, value: 10 });
  const terms = Object.entries(parameters)
    .filter(([term]) => term in TERMS)
    .map(([term, usual]) => [term, input(TERMS[term], { value: usual ?? "", placeholder: hints[term] })]);
  const label = (term) => capital(words(term)).replace(" ms", ", in ms");
  const fields = [field("Lasts for", span), field("Orders", orders), field("Seconds", seconds)];

  function onchange() {
    offer(span, spans.length > 0);
    offer(orders, span.value === "orders");
    offer(seconds, span.value === "seconds");
  }

  async function run() {
    const fault = {
      name,
      orders: numberOf(orders),
      duration_ms: textOf(seconds) && Math.round(1000 * numberOf(seconds)),
    };
    for (const [term, box] of terms)
      fault[term] = ["whole", "count"].includes(TERMS[term]) ? numberOf(box) : textOf(box);
    await send("POST", path`console/faults/${venue}`, fault);
    const lasting = {
      orders: `on its next ${plural(fault.orders, "order")}`,
      seconds: `for ${textOf(seconds)} s`,
      cleared: "until you clear it",
    };
    return `${venue}: ${words(name)} ${lasting[span.value] ?? "now"}.`;
  }

  onchange();
  askFor({
    title: `${capital(words(name))} at ${venue}`,
    effect: `${EFFECT.text({ description })}.`,
    fields: [...fields, ...terms.map(([term, box]) => field(label(term), box))],
    verb: "Inject",
    run,
  });
}

const KIND = { title: "Fault", width: 21, text: (kind) => words(kind.name) };
const EFFECT = {
  title: "The venue",
  wrap: true,
  least: 20,
  text: (kind) => kind.description.replaceAll("`", ""),
  tone: () => "muted",
};
