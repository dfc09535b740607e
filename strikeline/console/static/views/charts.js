// The chosen series' NBBO and trades over time, and its underlying, which can be moved from here.

import { BEHIND_MS, get, getAll, path, send } from "../lib/api.js";
import { chart } from "../lib/chart.js";
import { askFor, signature } from "../lib/dialog.js";
import { button, field, h, input, numberOf, panel, textOf } from "../lib/dom.js";
import { chosen, live } from "../lib/live.js";
import { poll } from "../lib/poll.js";

const PRICES_MS = 1000;
const MAX_SAMPLES = 1200;
const MAX_TRADES = 100;
const EARLIER_MS = 120_000;

/** `shownClass()` gives the class on screen, or null. */
export function charts(shownClass) {
  const quotes = chart("The NBBO and trades over time", [
    { label: "Bid", tone: "good" },
    { label: "Offer", tone: "bad" },
    { label: "Trade", tone: "text", dots: true },
  ]);
  const underlying = chart("The underlying over time", [{ label: "Price", tone: "accent" }]);
  const move = button("Move…", () => moveUnderlying(shownClass()));
  const left = panel("NBBO and trades", [quotes.legend], quotes.node);
  const right = panel("Underlying", [underlying.legend, h("span.tools", {}, move)], underlying.node);
  const polling = poll(PRICES_MS, refresh, left.fail);
  let samples = [];

  async function refresh(signal) {
    if (!shownClass() || !chosen.symbol || !live.pulse) return;
    const { symbol } = chosen;
    const added = await getAll(path`books/${symbol}/prices`, { cursor: samples.at(-1)?.id }, signal);
    const latest = { symbol, newest_first: true, limit: MAX_TRADES, wait_ms: BEHIND_MS };
    const trades = (await get("trades", latest, signal)).items;
    samples = [...samples, ...added.items].slice(-MAX_SAMPLES);
    // Trades from long before the first sample would squeeze the quotes out of sight.
    const since = Date.parse(samples[0].time) - EARLIER_MS;
    draw(trades.filter((trade) => trade.status !== "busted" && Date.parse(trade.traded_at) >= since));
  }

  function draw(trades) {
    const { market_time, manual_clock } = live.pulse;
    const now = { time: [market_time, samples.at(-1)?.time].sort()[1] ?? market_time, prices: [] };
    const moments = [
      ...samples.map(({ time, bid, offer }) => ({ time, prices: [bid, offer] })),
      ...trades
        .toReversed()
        .map((trade) => ({ time: trade.traded_at, prices: [undefined, undefined, trade.current_price] })),
    ];
    const byTime = (one, other) => (one.time > other.time) - (one.time < other.time);
    quotes.draw([...moments, now].sort(byTime), !manual_clock);
    underlying.draw(
      [...samples.map((each) => ({ time: each.time, prices: [each.underlying] })), now],
      !manual_clock,
    );
  }

  function restart(delayMs) {
    samples = [];
    for (const each of [quotes, underlying]) each.draw([]);
    left.fail(null);
    polling.now(delayMs);
  }

  return { nodes: [left.node, right.node], poll: polling, restart, move };
}

function moveUnderlying({ symbol, underlying_price }) {
  const price = input("decimal", { required: true, value: underlying_price ?? "" });
  const seconds = input("decimal", { placeholder: "At once" });
  askFor({
    title: `Move ${symbol}'s underlying`,
    effect: "The simulated venues and market makers follow. Quotes that were set by hand do not.",
    fields: [field("To", price), field("Over, in seconds", seconds)],
    verb: "Move",
    async run() {
      const terms = {
        ...signature(),
        price: textOf(price),
        over_ms: Math.round(1000 * (numberOf(seconds) ?? 0)),
      };
      const now = await send("PUT", path`classes/${symbol}/underlying`, terms);
      const going = now.underlying_target ? `, and on its way to ${now.underlying_target}` : "";
      return `${symbol}'s underlying is at ${now.underlying_price}${going}.`;
    },
  });
}
