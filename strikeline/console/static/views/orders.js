// Finds an order, or whatever else became of a ClOrdID, and shows its timeline beside the list.

import { get } from "../lib/api.js";
import * as columns from "../lib/columns.js";
import { h, typeInto } from "../lib/dom.js";
import { readable, words } from "../lib/format.js";
import { oneOf, recordList, typed } from "../lib/lists.js";
import { timeline } from "./timeline.js";

const STATUSES = ["open", "filled", "cancelled", "expired"];

export function ordersView() {
  const filters = {
    client_order_id: typed("ClOrdID"),
    member: typed("Member"),
    symbol: typed("Series"),
    status: oneOf("Status", STATUSES),
  };
  const clientId = () => filters.client_order_id.value.trim();
  const life = timeline();
  const orders = recordList("Orders", "orders", ORDERS, {
    filters,
    tone: (order) => String(order.id) === life.orderId() && "chosen",
    open: (order) => columns.openOrder(order.id),
    onRestart(delayMs) {
      refused.node.hidden = !clientId();
      refused.restart(delayMs);
    },
    empty: "No order fits.",
  });
  const refused = recordList("Refused with this ClOrdID", refusals, REFUSALS, {
    key: (item) => `${item.outcome} ${item.id}`,
    query: () => clientId() && { client_order_id: clientId(), member: filters.member.value.trim() },
    open: (item) => (item.order_id ? columns.openOrder(item.order_id) : openLog(item.member)),
    empty: "Nothing. If no order fits either, the message never arrived in a readable form: see Sessions.",
  });

  /** The address is #orders/12 for an order, or #orders/find/A1 for a ClOrdID. */
  function show(id, wanted) {
    if (id === "find") {
      for (const control of Object.values(filters)) control.value = "";
      filters.client_order_id.value = readable(wanted ?? "");
      orders.restart();
    } else if (id) {
      life.show(id);
      orders.list.repaint();
    }
  }

  refused.node.hidden = true;
  return {
    node: h("div.view.orders", {}, h("div.stack", {}, orders.node, refused.node), life.node),
    polls: [orders.poll, refused.poll, life.poll],
    show,
    keys: [
      ["/", "Find an order by its id", life.ask],
      ["o", "Find an order by its ClOrdID", () => typeInto(filters.client_order_id)],
    ],
  };
}

const openLog = (member) => (location.hash = `sessions/${encodeURIComponent(member)}`);

/** Orders that the market rejected, and requests that it could not read or would not carry out. */
async function refusals({ member, ...query }, signal) {
  const rejects = await get("rejects", { ...query, member }, signal);
  const events = await get("session-events", { ...query, comp_id: member }, signal);
  const outcome = ({ kind }) => (kind === "session_reject" ? "malformed" : words(kind));
  const items = [
    ...rejects.items.map((each) => ({
      ...each,
      time: each.rejected_at,
      outcome: "rejected",
      text: `${each.reason}: ${each.text}`,
    })),
    ...events.items.map((each) => ({ ...each, member: each.comp_id, outcome: outcome(each) })),
  ];
  return { items, next: null, behind: rejects.behind };
}

const ORDERS = [
  { ...columns.orderLink("id"), width: 7 },
  columns.shortTime("received_at"),
  columns.member(),
  { ...columns.plain("ClOrdID", "client_order_id"), least: 10, tail: true },
  { ...columns.series, width: 20 },
  columns.side,
  { ...columns.quantity, width: 4.5 },
  { ...columns.price, width: 7, text: (order) => order.price ?? "market" },
  columns.minor(columns.counted("Filled", "filled", 6)),
  { ...columns.plain("Status", "status", 9.5), tone: (order) => order.status !== "open" && "muted" },
];

const REFUSALS = [
  columns.time("time"),
  {
    ...columns.member(),
    href: (item) => `#sessions/${encodeURIComponent(item.member)}`,
  },
  { ...columns.plain("Outcome", "outcome", 15), tone: () => "bad" },
  columns.prose("Why", "text"),
  columns.orderLink(),
];
