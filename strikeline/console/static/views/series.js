// The chosen series: our depth, each venue's quote, the ticket and the trades.

import { get, path } from "../lib/api.js";
import * as columns from "../lib/columns.js";
import { h, panel, say, setText } from "../lib/dom.js";
import * as format from "../lib/format.js";
import { recordList } from "../lib/lists.js";
import { poll } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { market } from "./chain.js";
import { ticket } from "./ticket.js";
import { tradePrice, tradeQuantity } from "./trades.js";

const BOOK_MS = 1000;
const FRESH_MS = 2500;
export const SETTLE_MS = 120; // so that running down the chain asks for no book on the way
const DEPTH = 20;
const MAX_TRADES = 25;

export function seriesPane() {
  const state = h("span.note");
  const depth = table(twoSided("Here"), { empty: "Nothing rests here." });
  const away = table(twoSided("Away"), { empty: "No venue quotes it." });
  const pane = panel("Series", [state], depth.node, away.node);
  const polling = poll(BOOK_MS, refresh, pane.fail);
  const form = ticket();
  const trades = recordList("Its trades", "trades", TRADES, {
    limit: MAX_TRADES,
    query: () => symbol && { symbol },
    empty: "No trades yet.",
  });
  let symbol = null;
  let book = null;
  let heardAt = 0;

  depth.node.classList.add("depth");

  async function refresh(signal) {
    if (!symbol) return;
    book = await get(path`books/${symbol}`, { depth: DEPTH }, signal);
    book.nbbo = market(book);
    heardAt = performance.now();
    const { bid, offer } = book.nbbo;
    if (book.open) say(state, `NBBO ${bid ?? "–"} × ${offer ?? "–"}`);
    else say(state, `not open: ${format.words(book.waiting_for ?? book.phase)}`, "warn");
    depth.update(levels(book));
    away.update(venues(book));
    form.quote(book);
  }

  /** With null, no series is chosen. Whatever was the last one's goes at once. */
  function choose(another) {
    if (another === symbol) return;
    [symbol, book] = [another, null];
    setText(pane.heading, symbol ? format.series(symbol) : "Series");
    say(state, "");
    depth.clear();
    away.clear();
    form.aim(symbol);
    polling.now(SETTLE_MS);
    trades.restart(SETTLE_MS);
  }

  return {
    node: h("div.stack.series", {}, pane.node, form.node, trades.node),
    polls: [polling, trades.poll, form.poll],
    choose,
    // After an outage or a visit to another view, the book is of another moment.
    prepare: (side) => form.prepare(side, performance.now() - heardAt < FRESH_MS ? book : null),
  };
}

const TRADES = [
  columns.shortTime("traded_at"),
  tradeQuantity,
  tradePrice,
  { title: "Where", least: 7, text: (trade) => trade.venue ?? "here" },
  columns.minor({ ...columns.orderLink("buy_order_id", "Buy"), width: 7 }),
  columns.minor({ ...columns.orderLink("sell_order_id", "Sell"), width: 7 }),
];

/** A row is { id, name, buy, sell, nbbo }. A price is coloured if it makes the NBBO. */
function twoSided(title) {
  const size = (side) => ({
    title: "Size",
    width: 7,
    num: true,
    text: (row) => format.count(row[side]?.quantity),
  });
  const price = (name, side, best) => ({
    title: name,
    width: 9,
    num: true,
    text: (row) => row[side] && (row[side].price ?? "market"),
    tone: (row) =>
      row[side]?.protected === false ? "void" : row[side]?.price === row.nbbo[best] ? side : "",
  });
  const name = { title, least: 9, text: (row) => row.name, tone: () => "muted" };
  return [name, size("buy"), price("Bid", "buy", "bid"), price("Offer", "sell", "offer"), size("sell")];
}

function levels({ bids, offers, nbbo }) {
  const level = (_, id) => ({ id, name: `Level ${id + 1}`, buy: bids[id], sell: offers[id], nbbo });
  return Array.from({ length: Math.max(bids.length, offers.length) }, level);
}

function venues({ away, nbbo }) {
  const rows = new Map(away.map(({ venue }) => [venue, { id: venue, name: venue, nbbo }]));
  for (const quote of away) rows.get(quote.venue)[quote.side] = quote;
  return [...rows.values()];
}
