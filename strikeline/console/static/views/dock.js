// Always on screen: held orders with their countdowns, and the latest error positions.

import * as columns from "../lib/columns.js";
import { button, h, panel, say, setText } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { chosen, live, onPulse, sincePulseMs } from "../lib/live.js";
import { table } from "../lib/table.js";
import { systemsIssue } from "./actions.js";
import { drill } from "./drill.js";

const TICK_MS = 100;

export function dock() {
  const open = (item) => columns.openOrder(item.order_id);
  const holds = table(HOLDS, { open, empty: "No order is waiting for an away venue." });
  const positions = table(POSITIONS, { open, empty: "None." });
  const [held, unflat] = [h("span.chip"), h("span.chip")];
  const lateFill = drill();
  const release = button("Release…", () => systemsIssue("release", "venue"));
  const cancel = button("Cancel…", () => systemsIssue("cancel"));
  const tools = h("span.tools", {}, lateFill.button, release, cancel);
  const left = panel("Held orders", [held, tools], holds.node);
  const folding = button("", () => fold(!chosen.folded));
  const right = panel("Error positions", [unflat, h("span.tools", {}, folding)], positions.node);
  const node = h("footer.dock", {}, lateFill.story, left.node, right.node);
  let ticking = null;

  fold(Boolean(chosen.folded));
  onPulse(({ pulse }) => {
    if (!pulse) return;
    say(held, count(pulse.open_holds) && `${count(pulse.open_holds)} held`, "warn");
    say(unflat, count(pulse.open_positions) && `${count(pulse.open_positions)} open`, "bad");
    positions.update(pulse.positions);
    tick();
  });

  function tick() {
    clearTimeout(ticking);
    holds.update(live.pulse.holds);
    if (live.pulse.open_holds && !live.trouble && !document.hidden) ticking = setTimeout(tick, TICK_MS);
  }

  /** Folded, the dock still has its counts. */
  function fold(isFolded) {
    chosen.folded = node.classList.toggle("folded", isFolded);
    setText(folding, isFolded ? "Unfold" : "Fold");
  }

  const enter = (list) => () => {
    fold(false);
    list.body.querySelector("tr[tabindex='0']")?.focus();
  };
  return {
    node,
    keys: [
      ["h", "Go to the held orders", enter(holds)],
      ["e", "Go to the error positions", enter(positions)],
      ["d", "Fold or unfold those two", () => fold(!chosen.folded)],
      ["L", "Cause a late fill", lateFill.run],
    ],
  };
}

const remainingMs = (hold) => Math.max(0, hold.remaining_ms - sincePulseMs());

const HOLDS = [
  { ...columns.orderLink(), width: 7 },
  columns.minor({ ...columns.member(), width: 10 }),
  columns.series,
  columns.side,
  { ...columns.quantity, width: 5, text: (hold) => count(hold.held || hold.quantity - hold.filled) },
  { ...columns.price, width: 7 },
  columns.plain("Venue", "venue", 8),
  {
    title: "Release in",
    width: 10.5,
    // Only the exchange can say that it has released an order, so the countdown stops at zero.
    text: (hold) => (hold.held ? `${(remainingMs(hold) / 1000).toFixed(1)} s` : hold.state),
    tone: (hold) => (hold.held ? "warn" : "muted"),
    gauge: (hold) => (hold.held ? remainingMs(hold) / live.pulse.response_timeout_ms : null),
  },
  columns.action(
    10.5,
    (hold) => (hold.held ? "Release…" : ""),
    (hold) => systemsIssue("release", "order", hold.order_id),
  ),
];

const POSITIONS = [
  { ...columns.orderLink(), width: 7 },
  { ...columns.coded("Cause", "cause", 12), tone: (position) => position.status === "open" && "bad" },
  columns.minor(columns.plain("Account", "account", 10)),
  columns.series,
  columns.side,
  columns.counted("Open", "open_quantity", 6),
  columns.price,
  columns.minor({ ...columns.profit, width: 9 }, 2),
];
