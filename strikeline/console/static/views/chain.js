// One expiration's calls and puts by strike, with our quote beside the NBBO.
//
// Every strike has a row, but only those on screen are asked for again, so a long chain costs the exchange
// no more than a short one.

import { count, rootOf } from "../lib/format.js";
import { chosen } from "../lib/live.js";
import { table } from "../lib/table.js";

const MARGIN_ROWS = 5;
const MAX_SERIES = 200; // the exchange's largest page
const HALF = 8; // columns on each side of the strike

/** The NBBO. Orders that wait for an opening may cross, and are no part of it. */
export const market = (quote) => (quote.open ? quote.nbbo : quote.best_away);

export function chain(onChoose, onScroll) {
  let series = []; // in the exchange's order, where a place is also a cursor
  let rows = []; // { strike, root, call, put }, the last two being places
  let current = null; // the chosen row
  let hadFocus = false; // when the rows were cleared
  let mainRoot = null; // any other is named beside its strike

  const half = (side) => {
    const column = (title, width, text, tone = () => "muted", edge = false) => ({
      title,
      width,
      edge,
      num: true,
      text: (row) => (side in row ? text(series[row[side]]) : ""),
      tone: (row) => side in row && tone(series[row[side]]),
    });
    const ours = (name, tone) => (quote) => (quote.open && quote[name] === quote.nbbo[name] ? tone : "muted");
    return [
      { ...column("Last", 6.5, (quote) => quote.last, undefined, side === "put"), minor: 1 },
      { ...column("Vol", 5.5, (quote) => count(quote.volume)), minor: 2 },
      column("Size", 5, (quote) => count(quote.bid_size), undefined, true),
      column("Bid", 6.5, (quote) => quote.bid, ours("bid", "buy")),
      column("Offer", 6.5, (quote) => quote.offer, ours("offer", "sell")),
      column("Size", 5, (quote) => count(quote.offer_size)),
      column(
        "Bid",
        6.5,
        (quote) => market(quote).bid,
        () => "",
        true,
      ),
      column(
        "Offer",
        6.5,
        (quote) => market(quote).offer,
        () => "",
      ),
    ];
  };
  const isWaiting = (row) => [row.call, row.put].some((place) => series[place]?.open === false);
  const strike = {
    title: "Strike",
    width: 8,
    fits: true,
    edge: true,
    text: (row) => (row.root === mainRoot ? row.strike : `${row.strike} ${row.root}`),
    tone: (row) => (isWaiting(row) ? "warn" : row.root !== mainRoot && "muted"),
  };
  const chosenSide = (row) => ["call", "put"].find((side) => series[row[side]]?.symbol === chosen.symbol);
  const groups = (name) => [
    [name, 2],
    ["Our quote", 4],
    ["NBBO", 2],
  ];
  const grid = table([...half("call"), strike, ...half("put")], {
    key: (row) => `${series[row.call ?? row.put].expiration} ${row.root} ${row.strike}`,
    groups: [...groups("Calls"), ["", 1], ...groups("Puts")],
    empty: "No series are listed.",
    tone: chosenSide,
    visit: (row) => choose(row),
    open: (row, cell) => choose(row, cell ? (cell.cellIndex > HALF ? "put" : "call") : undefined),
  });
  grid.node.classList.add("chain");
  grid.node.addEventListener("scroll", onScroll);
  grid.body.addEventListener("keydown", (event) => {
    const side = { ArrowLeft: "call", ArrowRight: "put" }[event.key];
    if (!side || event.altKey) return;
    event.preventDefault();
    choose(event.target.item, side);
  });

  function choose(row, side = chosen.right ?? "call") {
    Object.assign(chosen, { right: side, strike: row.strike, root: row.root });
    onChoose(series[row[side] ?? row.call ?? row.put].symbol);
    grid.redraw([current ?? row, row]);
    current = row;
  }

  function centre(row, takeFocus) {
    const node = grid.body.rows[rows.indexOf(row)];
    const above = Math.floor(grid.node.clientHeight / node.offsetHeight / 2) - 1;
    grid.node.scrollTop = (node.sectionRowIndex - above) * node.offsetHeight;
    grid.enterAt(node);
    if (takeFocus) node.focus({ preventScroll: true });
    choose(row);
  }

  /** Where a call and its put cost the same, or else the middle. */
  function atTheMoney() {
    const offer = (place) => Number(series[place]?.nbbo.offer ?? NaN);
    const gap = (row) => Math.abs(offer(row.call) - offer(row.put));
    return (
      least(
        rows.filter((row) => row.root === mainRoot && gap(row) >= 0),
        gap,
      ) ?? rows[rows.length >> 1]
    );
  }

  /** The strike that was chosen in another expiration or before a reload, or the nearest to it. */
  function asBefore() {
    if (chosen.strike === undefined) return undefined;
    return least(rows, (row) => Math.abs(row.strike - chosen.strike) + (row.root === chosen.root ? 0 : 1e-6));
  }

  function clear() {
    hadFocus ||= grid.node.contains(document.activeElement);
    [series, rows, current] = [[], [], null];
    grid.clear();
  }

  function list(all) {
    const isNew = !rows.length;
    series = all;
    rows = pairUp(all);
    mainRoot = least(rows, (row) => row.root.length)?.root;
    grid.update(rows, true);
    current = rows.find(chosenSide);
    if (!rows.length) onChoose(null);
    else if (isNew || !current)
      centre(current ?? asBefore() ?? atTheMoney(), hadFocus && document.activeElement === document.body);
    hadFocus = false;
  }

  /** The cursor and the limit that cover the rows on screen. */
  function visible() {
    if (!rows.length) return [0, 0];
    const { scrollTop, clientHeight } = grid.node;
    const rowHeight = grid.body.offsetHeight / rows.length;
    const first = Math.max(0, Math.floor(scrollTop / rowHeight) - MARGIN_ROWS);
    const shown = rows.slice(first, Math.ceil((scrollTop + clientHeight) / rowHeight) + MARGIN_ROWS);
    const places = shown.flatMap((row) => [row.call, row.put]).filter((place) => place !== undefined);
    const cursor = Math.min(...places);
    return [cursor, Math.min(MAX_SERIES, Math.max(...places) - cursor + 1)];
  }

  function update(cursor, quotes) {
    quotes.forEach((quote, index) => {
      if (series[cursor + index]?.symbol === quote.symbol) series[cursor + index] = quote;
    });
    const isFresh = (place) => place >= cursor && place < cursor + quotes.length;
    grid.redraw(rows.filter((row) => isFresh(row.call) || isFresh(row.put)));
  }

  const goTo = (price) =>
    rows.length &&
    centre(
      least(rows, (row) => Math.abs(row.strike - price)),
      true,
    );
  return { node: grid.node, clear, list, visible, update, goTo };
}

function pairUp(series) {
  const rows = [];
  series.forEach((quote, place) => {
    const [strike, root] = [Number(quote.strike), rootOf(quote.symbol)];
    if (rows.at(-1)?.strike !== strike || rows.at(-1).root !== root) rows.push({ strike, root });
    rows.at(-1)[quote.right] = place;
  });
  return rows;
}

const least = (items, measure) => items.toSorted((one, other) => measure(one) - measure(other))[0];
