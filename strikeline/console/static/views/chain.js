// One expiration's calls and puts by strike, with our quote beside the NBBO.
//
// Every strike has a row, but only those on screen are asked for again, so a long chain costs the exchange
// no more than a short one.

import { count, rootOf } from "../lib/format.js";
import { live } from "../lib/live.js";
import { table } from "../lib/table.js";

const MARGIN_ROWS = 5;
const MAX_SERIES = 200; // the exchange's largest page
const HALF = 8; // columns on each side of the strike

export function chain(onChoose, onScroll) {
  let series = []; // in the exchange's order, where a place is also a cursor
  let rows = []; // { strike, root, call, put }, the last two being places
  let chosen = null; // a row
  let right = "call";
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
      column("Last", 7.5, (quote) => (quote.open ? quote.last : "closed"), undefined, side === "put"),
      column("Vol", 5.5, (quote) => count(quote.volume)),
      column("Size", 5, (quote) => count(quote.bid_size), undefined, true),
      column("Bid", 7.5, (quote) => quote.bid, ours("bid", "buy")),
      column("Offer", 7.5, (quote) => quote.offer, ours("offer", "sell")),
      column("Size", 5, (quote) => count(quote.offer_size)),
      column(
        "Bid",
        7.5,
        (quote) => quote.nbbo.bid,
        () => "",
        true,
      ),
      column(
        "Offer",
        7.5,
        (quote) => quote.nbbo.offer,
        () => "",
      ),
    ];
  };
  const strike = {
    title: "Strike",
    width: 12,
    edge: true,
    text: (row) => (row.root === mainRoot ? row.strike : `${row.strike} ${row.root}`),
    tone: (row) => row.root !== mainRoot && "muted",
  };
  const chosenSide = (row) => ["call", "put"].find((side) => series[row[side]]?.symbol === live.symbol);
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
    visit: (row) => choose(row, right),
    open: (row, cell) => choose(row, cell ? (cell.cellIndex > HALF ? "put" : "call") : right),
  });
  grid.node.classList.add("chain");
  grid.node.addEventListener("scroll", onScroll);
  grid.body.addEventListener("keydown", (event) => {
    const side = { ArrowLeft: "call", ArrowRight: "put" }[event.key];
    if (!side || event.altKey) return;
    event.preventDefault();
    choose(event.target.item, side);
  });

  function choose(row, side) {
    right = side;
    onChoose(series[row[side] ?? row.call ?? row.put].symbol);
    grid.redraw([chosen ?? row, row]);
    chosen = row;
  }

  function centre(row, takeFocus) {
    const node = grid.body.rows[rows.indexOf(row)];
    const above = Math.floor(grid.node.clientHeight / node.offsetHeight / 2) - 1;
    grid.node.scrollTop = (node.sectionRowIndex - above) * node.offsetHeight;
    grid.enterAt(node);
    if (takeFocus) node.focus({ preventScroll: true });
    choose(row, right);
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

  function list(all) {
    const hadFocus = grid.node.contains(document.activeElement);
    series = all;
    rows = pairUp(all);
    mainRoot = least(rows, (row) => row.root.length)?.root;
    grid.update(rows, true);
    chosen = rows.find(chosenSide);
    if (rows.length && !chosen) centre(atTheMoney(), hadFocus);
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
  return { node: grid.node, list, visible, update, goTo };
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
