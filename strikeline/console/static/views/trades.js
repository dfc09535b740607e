// Trades, which can be busted or corrected from their rows, and the positions that they add up to.

import * as columns from "../lib/columns.js";
import { h } from "../lib/dom.js";
import { total, words } from "../lib/format.js";
import { oneOf, recordList, typed } from "../lib/lists.js";
import { bust, correct } from "./actions.js";

export function tradesView() {
  const trades = recordList("Trades", "trades", TRADES, {
    filters: {
      member: typed("Member"),
      symbol: typed("Series"),
      order: typed("Order id"),
      status: oneOf("Status", ["standing", "corrected", "busted"]),
    },
    empty: "No trade fits.",
  });
  const positions = recordList("Positions", "positions", POSITIONS, {
    filters: { firm: typed("Firm"), account: typed("Account"), symbol: typed("Series") },
    empty: "No position fits.",
  });
  return {
    node: h("div.view.trades", {}, trades.node, positions.node),
    polls: [trades.poll, positions.poll],
  };
}

/** A corrected trade is shown on its new terms, and a busted one on its old, struck through. */
const asItStands = (column, name) => ({
  ...column,
  text: (trade) =>
    column.text({ [name]: trade.status === "busted" ? trade[name] : trade[`current_${name}`] }),
  tone: ({ status }) => ({ busted: "void", corrected: "warn" })[status],
});

export const tradeQuantity = asItStands(columns.quantity, "quantity");
export const tradePrice = asItStands(columns.price, "price");

const remark = ({ status, quantity, price, exemption }) =>
  status === "corrected"
    ? `corrected from ${total(quantity)} at ${price}`
    : status === "busted"
      ? status
      : words(exemption);

const TRADES = [
  columns.figure("Id", "id", 6),
  columns.time("traded_at"),
  { ...columns.series, width: 22 },
  tradeQuantity,
  tradePrice,
  columns.member("buyer", "Buyer"),
  columns.orderLink("buy_order_id"),
  columns.member("seller", "Seller"),
  columns.orderLink("sell_order_id"),
  { title: "Where", width: 8, text: (trade) => trade.venue ?? "here" },
  {
    title: "Remark",
    least: 12,
    text: remark,
    tone: ({ status }) => (status === "standing" ? "muted" : "warn"),
  },
  // Rule 6.37 never undoes a member's fill from another venue.
  columns.action(11, (trade) => (!trade.venue && trade.status === "standing" ? "Correct…" : ""), correct),
  columns.action(9, (trade) => (!trade.venue && trade.status !== "busted" ? "Bust…" : ""), bust),
];

const POSITIONS = [
  columns.plain("Firm", "firm", 14),
  columns.plain("Account", "account", 16),
  { ...columns.series, width: 26 },
  columns.counted("Bought", "bought", 9),
  columns.counted("Sold", "sold", 9),
  {
    ...columns.figure("Net", "net", 9),
    text: ({ net }) => (net > 0 ? "+" : "") + total(net).replace("-", "−"),
    tone: ({ net }) => (net > 0 ? "buy" : net < 0 ? "sell" : "muted"),
  },
  { text: () => "" },
];
