// Columns that several tables share.

import * as format from "./format.js";
import { live } from "./live.js";

export const plain = (title, name, width) => ({ title, width, text: (item) => item[name] });
export const coded = (title, name, width) => ({ title, width, text: (item) => format.words(item[name]) });
export const prose = (title, name) => ({
  title,
  wrap: true,
  text: (item) => format.seriesIn(item[name] ?? ""),
});
export const figure = (title, name, width = 8) => ({ title, width, num: true, text: (item) => item[name] });

export const counted = (title, name, width = 7) => ({
  ...figure(title, name, width),
  text: (item) => format.total(item[name]),
  tone: (item) => (item[name] ? "" : "muted"),
});

export const time = (name, title = "Time") => ({
  title,
  width: 12.5,
  fits: true,
  text: (item) => dated(item[name], item.trade_date) + format.preciseClock(item[name]),
  tone: () => "muted",
});

export const shortTime = (name, title = "Time") => ({
  ...time(name, title),
  width: 9,
  text: (item) => dated(item[name], item.trade_date) + format.clock(item[name]),
});

/** The day to put before a time that is not of today: its trade date, if it has one. */
export function dated(time, tradeDate) {
  if (!live.pulse) return "";
  const { trade_date, market_time } = live.pulse;
  const date = tradeDate ?? format.dateOf(time);
  // FIX messages keep the wall's time, which under a manual clock is not the market's.
  const todays = tradeDate ? [trade_date] : [format.dateOf(market_time), format.dateOf(Date.now())];
  return todays.includes(date) ? "" : `${format.day(date).slice(0, -" 2030".length)} `;
}

/** A column that a narrow table can do without. Those of the highest rank go first. */
export const minor = (column, rank = 1) => ({ ...column, minor: rank });

/** A button in each row for which `label(item)` gives words. */
export const action = (width, label, press) => ({
  width,
  num: true,
  text: typeof label === "string" ? () => label : label,
  press,
});

export const orderLink = (name = "order_id", title = "Order") => ({
  ...figure(title, name),
  href: (item) => `#orders/${item[name]}`,
});

export const member = (name = "member", title = "Member") => plain(title, name, 12.5);
export const series = { title: "Series", least: 21, text: (item) => format.series(item.symbol) };
export const side = { ...plain("Side", "side", 5.5), tone: (item) => item.side };
export const quantity = counted("Qty", "quantity", 6);
export const price = figure("Price", "price");

export const profit = {
  ...figure("P&L", "profit", 10),
  text: (item) => format.money(item.profit),
  tone: (item) => format.moneyTone(item.profit),
};

export const clientId = (width = 16) => ({
  ...plain("ClOrdID", "client_order_id", width),
  tail: true,
  href: (item) =>
    item.order_id ? `#orders/${item.order_id}` : `#orders/find/${encodeURIComponent(item.client_order_id)}`,
});

export function openOrder(id) {
  if (id) location.hash = `orders/${id}`;
}
