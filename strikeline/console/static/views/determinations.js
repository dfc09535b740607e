// The record of who decided what and why, and every command that was given.

import * as columns from "../lib/columns.js";
import { h } from "../lib/dom.js";
import { day } from "../lib/format.js";
import { recordList } from "../lib/lists.js";

export function determinationsView() {
  const lists = [
    recordList("Determinations", "determinations", DETERMINATIONS, {
      open: (determination) => columns.openOrder(determination.order_id),
      empty: "None has been made.",
    }),
    recordList("Commands", "actions", COMMANDS, { empty: "None has been given." }),
  ];
  return {
    node: h("div.view.determinations", {}, ...lists.map((list) => list.node)),
    polls: lists.map((list) => list.poll),
  };
}

const tradeDate = {
  title: "Trade date",
  width: 12,
  text: (item) => day(item.trade_date),
  tone: () => "muted",
};

const DETERMINATIONS = [
  columns.figure("Id", "id", 5),
  tradeDate,
  columns.time("decided_at"),
  columns.coded("Kind", "kind", 13),
  columns.plain("Who", "who", 12),
  columns.prose("What", "what"),
  columns.prose("Reason", "reason"),
  columns.orderLink(),
  { title: "Hash", width: 11, text: (determination) => determination.hash.slice(0, 8), tone: () => "muted" },
];

const COMMANDS = [
  columns.figure("Id", "id", 5),
  tradeDate,
  columns.time("ordered_at"),
  columns.plain("Command", "command", 18),
  columns.plain("Who", "who", 12),
  columns.prose("Reason", "reason"),
  { title: "Terms", text: (command) => JSON.stringify(command.terms), tone: () => "muted" },
];
