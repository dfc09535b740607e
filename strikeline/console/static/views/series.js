// The chosen series: our depth, each venue's quote, the ticket and the trades.

import { get, path } from "../lib/api.js";
import * as columns from "../lib/columns.js";
import { h, panel, say, setText } from "../lib/dom.js";
import * as format from "../lib/format.js";
import { recordList } from "../lib/lists.js";
import { live } from "../lib/live.js";
import { poll } from "../lib/poll.js";
import { table } from "../lib/table.js";
import { ticket } from "./ticket.js";

const BOOK_MS = 1000;
const SETTLE_MS = 120; // so that running down the chain asks for no book on the way
const DEPTH = 20;
const MAX_TRADES = 25;

export function seriesPane() {
  const state = h("span.note");
  const depth = table(twoSided("Here"), { empty: "Nothing rests here." });
  const away = table(twoSided("Away"), { empty: "No venue quotes it." });
  const pane = panel("Series", [state], depth.node, away.node);
  const polling = poll(BOOK_MS, refresh, pane.fail);
  const form = ticket();
  const trades = recordList("Trades", "trades", TRADES, {
    limit: MAX_TRADES,
    query: () => live.symbol && { symbol: live.symbol },
    empty: "No trades yet.",
  });
  let book = null;

  depth.node.classList.add("depth");

  async function refresh(signal) {
    if (!live.symbol) return;
    book = await get(path`books/${live.symbol}`, { depth: DEPTH }, signal);
    const { bid, offer } = book.nbbo;
    if (book.open) say(state, `NBBO ${bid ?? "–"} × ${offer ?? "–"}`);
    else say(state, `not open: ${format.words(book.waiting_for ?? book.phase)}`, "warn");
    const isAnotherSeries = pane.node.classList.contains("loading");
    depth.update(levels(book), isAnotherSeries);
    away.update(venues(book), isAnotherSeries);
    pane.node.classList.remove("loading");
  }

  function choose(symbol) {
    if (symbol === live.symbol) return;
    [live.symbol, book] = [symbol, null];
    setText(pane.heading, format.series(symbol));
    pane.node.classList.add("loading");
    form.aim(symbol);
    polling.now(SETTLE_MS);
    trades.restart(SETTLE_MS);
  }

  return {
    node: h("div.stack.series", {}, pane.node, form.node, trades.node),
    polls: [polling, trades.poll],
    choose,
    prepare: (side) => form.prepare(side, book?.nbbo[side === "buy" ? "offer" : "bid"]),
  };
}

const TRADES = [
  { ...columns.time("traded_at"), width: 9.5, text: (trade) => format.clock(trade.traded_at) },
  columns.quantity,
  columns.price,
  { title: "Where", width: 8, text: (trade) => trade.venue ?? "here" },
  { ...columns.orderLink("buy_order_id", "Buy"), width: 7.5 },
  { ...columns.orderLink("sell_order_id", "Sell"), width: 7.5 },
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
  const name = { title, width: 12, text: (row) => row.name, tone: () => "muted" };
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
