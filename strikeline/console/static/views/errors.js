// Rule 6.37: the error accounts, their positions, and the alerts that want an operator.

import * as columns from "../lib/columns.js";
import { h } from "../lib/dom.js";
import * as format from "../lib/format.js";
import { liveList, oneOf, recordList, typed } from "../lib/lists.js";
import { acknowledge, movePosition } from "./actions.js";

const STATUSES = ["open", "liquidated", "reversed"];

export function errorsView() {
  const accounts = liveList("Error accounts", "error-accounts", ACCOUNTS);
  const alerts = recordList("Alerts", "alerts", ALERTS, {
    query: () => ({ status: "open" }),
    empty: "Nothing needs attention.",
  });
  const positions = recordList("Positions", "error-positions", POSITIONS, {
    filters: { status: oneOf("Status", STATUSES), symbol: typed("Series"), venue: typed("Venue") },
    open: (position) => columns.openOrder(position.order_id),
    empty: "No error position fits.",
  });
  return {
    node: h("div.view.errors", {}, h("div.split", {}, accounts.node, alerts.node), positions.node),
    polls: [accounts.poll, alerts.poll, positions.poll],
  };
}

const signed = (number) => (number < 0 ? "−" : "+") + format.total(Math.abs(number));
const net = (account) =>
  Object.entries(account.net).map(([symbol, contracts]) => `${signed(contracts)} ${format.series(symbol)}`);

const ACCOUNTS = [
  columns.plain("Account", "name", 11),
  {
    title: "State",
    width: 9,
    text: (account) => (account.usable ? "usable" : "unusable"),
    tone: (account) => (account.usable ? "muted" : "bad"),
  },
  columns.counted("Open", "open_positions"),
  { ...columns.profit, title: "Realised", width: 12 },
  { title: "Net", wrap: true, least: 25, text: (account) => net(account).join("\n") },
  columns.minor(columns.prose("Instruction", "instructions")),
];

const ALERTS = [
  columns.shortTime("last_at", "Latest"),
  columns.plain("Venue", "venue", 8),
  columns.prose("Alert", "text"),
  columns.minor(columns.counted("Times", "count")),
  columns.action(15, "Acknowledge…", acknowledge),
];

const POSITIONS = [
  columns.minor(columns.figure("Id", "id", 5)),
  columns.time("booked_at", "Booked"),
  columns.plain("Account", "account", 11),
  { ...columns.coded("Cause", "cause", 15), tone: (position) => position.status === "open" && "bad" },
  columns.plain("Venue", "venue", 9),
  columns.orderLink(),
  { ...columns.series, width: 23 },
  columns.side,
  columns.quantity,
  columns.price,
  columns.counted("Open", "open_quantity"),
  columns.profit,
  columns.plain("Status", "status"),
  columns.action(
    9,
    ({ status, account }) => (status === "open" && account !== "EXCHANGE" ? "Move…" : ""),
    movePosition,
  ),
];
