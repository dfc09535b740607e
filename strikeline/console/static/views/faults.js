// Every fault by every simulated venue. One click injects a fault, and another ends it.

import { get, path, send } from "../lib/api.js";
import { notify } from "../lib/dialog.js";
import { h, panel } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { onPulse } from "../lib/live.js";
import { announce, poll } from "../lib/poll.js";
import { table } from "../lib/table.js";

const FAULTS_MS = 2000;
const WHEN = { order: "on its next order", line: "until you clear it", event: "now" };

export function faults(kinds) {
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
    list = table([KIND, EFFECT, ...venues.map(column)], { key: (kind) => kind.name });
    list.update(kinds);
    pane.node.append(list.node);
    pane.node.hidden = !venues.length;
    polling.now();
  });

  const find = (venue, kind) => inForce.get(venue)?.find((fault) => fault.name === kind.name);

  function column(venue) {
    return {
      title: venue,
      width: 8,
      text: (kind) => (find(venue, kind) ? "Clear" : "Inject"),
      tone: (kind) => find(venue, kind) && "warn",
      press: (kind) => toggle(venue, kind).catch((error) => notify(error.message, "bad")),
    };
  }

  async function toggle(venue, kind) {
    const fault = find(venue, kind);
    if (fault) await send("DELETE", path`console/faults/${venue}/${fault.id}`);
    else await send("POST", path`console/faults/${venue}`, { name: kind.name });
    notify(`${venue}: ${words(kind.name)} ${fault ? "cleared" : WHEN[kind.trigger]}.`);
    announce("acted");
  }

  /** A venue that is down must not hide the others' faults. */
  async function refresh(signal) {
    const ask = async (venue) =>
      inForce.set(venue, (await get(path`console/faults/${venue}`, {}, signal)).items);
    const failure = (await Promise.allSettled(venues.map(ask))).find((each) => each.reason);
    list?.update(kinds);
    if (failure) throw failure.reason;
  }

  return { node: pane.node, poll: polling };
}

const KIND = { title: "Fault", width: 20, text: (kind) => words(kind.name) };
const EFFECT = {
  title: "The venue",
  wrap: true,
  text: (kind) => kind.description.replaceAll("`", ""),
  tone: () => "muted",
};
