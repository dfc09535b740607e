// Running auctions, and the complex book.

import { get } from "../lib/api.js";
import * as columns from "../lib/columns.js";
import { panel, setText } from "../lib/dom.js";
import { poll } from "../lib/poll.js";
import { table } from "../lib/table.js";

const AUCTIONS_MS = 700;
const COMPLEX_MS = 2000;
const MAX_ROWS = 50;
const MAX_ENDED = 8;

/** An auction may last a tenth of a second, so the last few that were seen stay, marked as ended. */
export function auctions() {
  const left = (auction) => (auction.hasEnded ? "ended" : `${auction.remaining_ms} ms`);
  const list = table(
    [
      columns.minor(columns.coded("Kind", "kind", 11)),
      columns.series,
      { ...columns.side, tone: (auction) => !auction.hasEnded && auction.side },
      columns.quantity,
      columns.price,
      { title: "Left", width: 8, num: true, text: left },
    ],
    {
      empty: "None is running.",
      tone: (auction) => auction.hasEnded && "muted",
      open: (auction) => columns.openOrder(auction.order_id),
    },
  );
  const pane = panel("Auctions", [], list.node);
  let shown = [];

  async function refresh(signal) {
    const { items } = await get("auctions", { limit: MAX_ROWS }, signal);
    const ended = shown.filter(({ id }) => !items.some((auction) => auction.id === id)).slice(0, MAX_ENDED);
    shown = [...items, ...ended.map((auction) => ({ ...auction, hasEnded: true }))];
    list.update(shown.sort((one, other) => other.id - one.id));
  }

  return { node: pane.node, poll: poll(AUCTIONS_MS, refresh, pane.fail) };
}

export function complexBook() {
  const size = (side) => ({ title: "Size", width: 5.5, num: true, text: (book) => book[side][0]?.quantity });
  const price = (title, side, tone) => ({
    ...columns.figure(title, side),
    text: (book) => book[side][0] && (book[side][0].price ?? "market"),
    tone: () => tone,
  });
  const strategy = { ...columns.series, title: "Strategy" };
  const list = table(
    [strategy, size("bids"), price("Bid", "bids", "buy"), price("Offer", "offers", "sell"), size("offers")],
    { key: (book) => book.symbol, empty: "No complex order rests." },
  );
  const pane = panel("Complex book", [], list.node);

  async function refresh(signal) {
    const { items, next } = await get("complex-books", { limit: MAX_ROWS }, signal);
    list.update(items.filter((book) => book.bids.length || book.offers.length));
    setText(pane.heading, next ? `Complex book: the first ${MAX_ROWS}` : "Complex book");
  }

  return { node: pane.node, poll: poll(COMPLEX_MS, refresh, pane.fail) };
}
