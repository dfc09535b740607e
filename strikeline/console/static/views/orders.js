// Finds an order, and shows its timeline beside the list.

import * as columns from "../lib/columns.js";
import { h, select } from "../lib/dom.js";
import { recordList } from "../lib/lists.js";
import { timeline } from "./timeline.js";

const TYPING_MS = 300;
const STATUSES = [["", "Any status"], "open", "filled", "cancelled", "expired"];

export function ordersView(glossary) {
  const filter = (name) =>
    h("input", { ariaLabel: name, placeholder: name, oninput: () => list.restart(TYPING_MS) });
  const [member, clientId] = [filter("Member"), filter("ClOrdID")];
  const status = select({ ariaLabel: "Status", onchange: () => list.restart() }, STATUSES);
  const life = timeline(glossary);
  const list = recordList("Orders", "orders", ORDERS, {
    tools: [member, clientId, status],
    query: () => ({
      member: member.value.trim(),
      client_order_id: clientId.value.trim(),
      status: status.value,
    }),
    tone: (order) => String(order.id) === life.orderId() && "chosen",
    open: (order) => columns.openOrder(order.id),
    empty: "No order fits.",
  });
  return {
    node: h("div.view.orders", {}, list.node, life.node),
    polls: [list.poll, life.poll],
    show(id) {
      if (id) life.show(id);
      list.poll.now();
    },
    keys: [["/", "Find an order by its id", life.ask]],
  };
}

const ORDERS = [
  { ...columns.orderLink("id"), width: 7 },
  columns.plain("Member", "member", 12),
  columns.series,
  columns.side,
  { ...columns.quantity, width: 5 },
  { ...columns.price, text: (order) => order.price ?? "market" },
  columns.counted("Filled", "filled", 6),
  { ...columns.plain("Status", "status", 9.5), tone: (order) => order.status !== "open" && "muted" },
];
