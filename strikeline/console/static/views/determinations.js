// The record of who decided what and why, and every command that was given.

import * as columns from "../lib/columns.js";
import { h } from "../lib/dom.js";
import { terms } from "../lib/format.js";
import { oneOf, recordList, typed } from "../lib/lists.js";

const KINDS =
  "cancel release self_help error_position account instruction liquidation reconciliation bust correction".split(
    " ",
  );

export function determinationsView() {
  const lists = [
    recordList("Determinations", "determinations", DETERMINATIONS, {
      filters: {
        kind: oneOf("Kind", KINDS),
        who: typed("Who"),
        venue: typed("Venue"),
        order: typed("Order id"),
      },
      open: (determination) => columns.openOrder(determination.order_id),
      empty: "No determination fits.",
    }),
    recordList("Commands", "actions", COMMANDS, {
      filters: { command: typed("Command"), who: typed("Who") },
      empty: "No command fits.",
    }),
  ];
  return {
    node: h("div.view.determinations", {}, ...lists.map((list) => list.node)),
    polls: lists.map((list) => list.poll),
  };
}

const DETERMINATIONS = [
  columns.figure("Id", "id", 5),
  columns.time("decided_at"),
  columns.coded("Kind", "kind", 14),
  columns.plain("Who", "who", 12),
  columns.prose("What", "what"),
  columns.prose("Reason", "reason"),
  columns.orderLink(),
  { title: "Hash", width: 11, text: (determination) => determination.hash.slice(0, 8), tone: () => "muted" },
];

const COMMANDS = [
  columns.figure("Id", "id", 5),
  columns.time("ordered_at"),
  columns.plain("Command", "command", 18),
  columns.plain("Who", "who", 12),
  { title: "Terms", wrap: true, text: (command) => terms(command.terms).slice(0, 500) },
  columns.prose("Reason", "reason"),
];
