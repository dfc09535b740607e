// Columns that several tables share.

import * as format from "./format.js";

export const plain = (title, name, width) => ({ title, width, text: (item) => item[name] });
export const coded = (title, name, width) => ({ title, width, text: (item) => format.words(item[name]) });
export const prose = (title, name) => ({ title, wrap: true, text: (item) => item[name] });
export const figure = (title, name, width = 8) => ({ title, width, num: true, text: (item) => item[name] });

export const counted = (title, name, width = 7) => ({
  ...figure(title, name, width),
  text: (item) => format.total(item[name]),
  tone: (item) => (item[name] ? "" : "muted"),
});

export const time = (name, title = "Time") => ({
  title,
  width: 13,
  text: (item) => format.preciseClock(item[name]),
  tone: () => "muted",
});

export const orderLink = (name = "order_id", title = "Order") => ({
  ...figure(title, name),
  href: (item) => `#orders/${item[name]}`,
});

export const series = { title: "Series", text: (item) => format.series(item.symbol) };
export const side = { ...plain("Side", "side", 5.5), tone: (item) => item.side };
export const quantity = counted("Qty", "quantity", 6);
export const price = figure("Price", "price");

export const profit = {
  ...figure("P&L", "profit", 10),
  text: (item) => format.money(item.profit),
  tone: (item) => format.moneyTone(item.profit),
};

export function openOrder(id) {
  if (id) location.hash = `orders/${id}`;
}
