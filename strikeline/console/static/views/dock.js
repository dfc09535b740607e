// Always on screen: held orders with their countdowns, and the latest error positions.

import * as columns from "../lib/columns.js";
import { button, h, panel, say } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { live, onPulse, sincePulseMs } from "../lib/live.js";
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
  const right = panel("Error positions", [unflat], positions.node);
  let ticking = null;

  holds.node.classList.add("holds");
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
    for (const row of holds.body.rows) {
      const share = row.item.held ? remainingMs(row.item) / live.pulse.response_timeout_ms : 0;
      row.style.setProperty("--left", `${100 * share}%`);
    }
    if (live.pulse.open_holds && !live.trouble && !document.hidden) ticking = setTimeout(tick, TICK_MS);
  }

  const enter = (list) => () => list.body.querySelector("tr[tabindex='0']")?.focus();
  return {
    node: h("footer.dock", {}, lateFill.story, left.node, right.node),
    keys: [
      ["h", "Go to the held orders", enter(holds)],
      ["e", "Go to the error positions", enter(positions)],
      ["L", "Cause a late fill", lateFill.run],
    ],
  };
}

const remainingMs = (hold) => Math.max(0, hold.remaining_ms - sincePulseMs());

const HOLDS = [
  { ...columns.orderLink(), width: 7 },
  columns.plain("Member", "member", 10),
  columns.series,
  columns.side,
  { ...columns.quantity, width: 5, text: (hold) => count(hold.held || hold.quantity - hold.filled) },
  columns.price,
  columns.plain("Venue", "venue", 8),
  {
    title: "Release in",
    width: 12,
    // Only the exchange can say that it has released an order, so the countdown stops at zero.
    text: (hold) => (hold.held ? `${(remainingMs(hold) / 1000).toFixed(1)} s` : hold.state),
    tone: (hold) => (hold.held ? "warn" : "muted"),
  },
];

const POSITIONS = [
  { ...columns.orderLink(), width: 7 },
  { ...columns.coded("Cause", "cause", 13), tone: (position) => position.status === "open" && "bad" },
  columns.plain("Account", "account", 9),
  columns.series,
  columns.side,
  columns.counted("Open", "open_quantity", 6),
  columns.price,
  { ...columns.profit, width: 9 },
];
