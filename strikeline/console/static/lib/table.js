// A table that is updated in place, cell by cell, so that focus, selection and scrolling survive.
//
// A column is { title, text(item) }, and may have any of these:
//   width        in characters. Columns without one share the rest, and each wants at `least` so many
//   num, fits    aligns it as a figure; either one makes it grow to hold its text
//   wrap, code   lets its text take several lines; keeps its spaces
//   tail         cuts a long text at its start, as ids differ at their ends
//   minor        a rank. When room is short, the columns of the highest rank are left out first
//   tone(item), gauge(item)   its colour; a bar from 0 to 1, or null for none
//   href(item), press(item)   makes it a link or a button

import { h, setText, setTone } from "./dom.js";
import { readable } from "./format.js";

const STEPS = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1, PageDown: 15, PageUp: -15, End: 1e9, Home: -1e9 };
const RULER_WIDTH = 100; // as in the style sheet
const FLEXIBLE_WIDTH = 16; // the least that a column without a width gets

/**
 * `open(item, cell)` answers a click or Enter, and `visit(item)` the arrow keys. The rows of a `steady`
 * table keep their places under the pointer or the keyboard, so that one can be picked from a busy list.
 */
export function table(columns, { key = (item) => item.id, empty, tone, open, visit, steady, groups } = {}) {
  const rows = new Map();
  const body = h("tbody", { onkeydown, onclick });
  const nothing = h("p.empty", { hidden: true }, empty);
  const widths = columns.map((column) => column.width);
  const cols = columns.map(() => h("col"));
  const grid = h("table", {}, h("colgroup", {}, ...cols), head(columns, groups), body);
  const ruler = h("span.ruler");
  const node = h(steady ? "div.scroll.steady" : "div.scroll", {}, grid, nothing, ruler);
  const ranks = [...new Set(columns.map((column) => column.minor))].filter(Boolean).sort().reverse();
  let limit = Infinity; // columns of this rank and higher are left out
  let entry = null; // the one row that Tab stops at
  let hasActed = false; // a command leaves the focus in its row, which must not hide what the command did

  addEventListener("acted", () => (hasActed = true));
  new ResizeObserver(() => requestAnimationFrame(layOut)).observe(node);
  grid.classList.toggle("openable", Boolean(open));
  body.addEventListener("focusin", (event) => enterAt(event.target.closest("tr")));

  function layOut() {
    const room = node.clientWidth / (ruler.offsetWidth / RULER_WIDTH);
    const needed = (rank) =>
      columns.reduce(
        (sum, column, index) =>
          column.minor >= rank ? sum : sum + (widths[index] ?? column.least ?? FLEXIBLE_WIDTH),
        0,
      );
    const before = limit;
    limit = [Infinity, ...ranks].find((rank) => !(needed(rank) > room)) ?? ranks.at(-1) ?? Infinity;
    widths.forEach((width, index) => width && (cols[index].style.width = `${width}ch`));
    // Flexible columns give up half their room before the table scrolls sideways.
    const slack =
      (columns.filter((column) => !column.width && !(column.minor >= limit)).length * FLEXIBLE_WIDTH) / 2;
    grid.style.minWidth = `${needed(limit) - slack}ch`;
    if (limit === before) return;
    for (const cells of [cols, grid.tHead.lastChild.cells, ...[...body.rows].map((row) => row.cells)])
      leaveOut(cells);
    let first = 0;
    groups?.forEach(([, span], index) => {
      const kept = cols.slice(first, (first += span)).filter((col) => !col.hidden).length;
      Object.assign(grid.tHead.firstChild.cells[index], { hidden: !kept, colSpan: kept || 1 });
    });
  }

  function leaveOut(cells) {
    columns.forEach((column, index) => column.minor && (cells[index].hidden = column.minor >= limit));
    return cells;
  }

  /** A figure is never cut short. Its column stays wide afterwards, so that nothing jitters. */
  function makeRoom(index, figure) {
    const needed = figure.length + (/[.,:]/.test(figure) ? 0.5 : 1);
    if (needed <= widths[index]) return;
    widths[index] = needed;
    layOut();
  }

  /** `afresh` drops the rows that have gone, even from under the pointer or the keyboard. */
  function update(items, afresh = hasActed) {
    hasActed = false;
    const wanted = new Map(items.map((item) => [key(item), item]));
    for (const [id, row] of rows) row.classList.toggle("gone", !wanted.has(id));
    if (steady && rows.size && !afresh && node.matches(":hover, :has(:focus-visible)")) {
      redraw(items);
      return;
    }
    for (const [id, row] of rows) {
      if (!wanted.has(id) && (afresh || !isInUse(row))) {
        row.remove();
        rows.delete(id);
      }
    }
    let place = body.firstChild;
    for (const [id, item] of wanted) {
      if (!rows.has(id)) rows.set(id, h("tr", { tabIndex: -1 }, ...leaveOut(columns.map(cell))));
      const row = rows.get(id);
      fill(row, item);
      while (place?.classList.contains("gone")) place = place.nextSibling;
      if (row === place) place = row.nextSibling;
      else body.insertBefore(row, place);
    }
    nothing.hidden = rows.size > 0;
    if (!entry?.isConnected) enterAt(body.firstChild);
  }

  /** Empties the table, without saying that there is nothing: its rows were of another subject. */
  function clear() {
    update([], true);
    nothing.hidden = true;
    node.scrollTop = 0;
  }

  /** Refills the rows that these items have, and leaves all else alone. */
  function redraw(items) {
    for (const item of items) if (rows.has(key(item))) fill(rows.get(key(item)), item);
  }

  const repaint = () => rows.forEach((row) => fill(row, row.item));

  function fill(row, item) {
    row.item = item;
    setTone(row, tone?.(item));
    columns.forEach((column, index) => {
      const place = row.cells[index];
      const control = place.firstElementChild;
      const text = readable(String(column.text(item) ?? ""));
      if (column.fits || (column.num && !column.press)) makeRoom(index, text);
      setText(control ?? place, text);
      setTone(place, column.tone?.(item));
      if (column.gauge) fillGauge(place, column.gauge(item));
      if (control) control.hidden = text === "";
      if (column.href && text && control.hash !== column.href(item)) control.href = column.href(item);
    });
  }

  function enterAt(row) {
    for (const [each, tabIndex] of [
      [entry, -1],
      [row, 0],
    ]) {
      for (const stop of each ? [each, ...each.querySelectorAll("a, button")] : []) stop.tabIndex = tabIndex;
    }
    entry = row;
  }

  function onclick({ target }) {
    const place = target.closest("td");
    if (!place) return;
    if (target.matches("button")) columns[place.cellIndex].press(place.parentNode.item);
    else if (target === place && getSelection().isCollapsed) open?.(place.parentNode.item, place);
  }

  function onkeydown(event) {
    const row = event.target.closest("tr");
    if (event.key === "Enter" && event.target === row) {
      event.preventDefault();
      open?.(row.item);
    } else if (event.key in STEPS && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      const place = row.sectionRowIndex + STEPS[event.key];
      const next = body.rows[Math.max(0, Math.min(body.rows.length - 1, place))];
      next.focus({ preventScroll: true });
      next.scrollIntoView({ block: "nearest" });
      visit?.(next.item);
    }
  }

  return { node, body, nothing, update, clear, redraw, repaint, enterAt };
}

function fillGauge(place, share) {
  place.classList.toggle("gauge", share !== null);
  place.style.setProperty("--share", `${100 * Math.min(1, share)}%`);
}

function isInUse(row) {
  const selection = getSelection();
  return (
    row.contains(document.activeElement) || (!selection.isCollapsed && selection.containsNode(row, true))
  );
}

/** `groups` is a row above the titles, as [title, span] pairs. */
function head(columns, groups) {
  const above = groups?.map(([title, colSpan]) => h("th", { colSpan, scope: "colgroup" }, title));
  const titles = columns.map((column) => h(`th${kind(column)}`, { scope: "col" }, column.title));
  return h("thead", {}, above && h("tr.groups", {}, ...above), h("tr", {}, ...titles));
}

const kind = (column) =>
  ["num", "wrap", "edge", "code", "tail"].map((name) => (column[name] ? `.${name}` : "")).join("");

function cell(column) {
  const control = column.href ? "a" : column.press ? "button" : null;
  return h(`td${kind(column)}`, { onmouseenter: explainIfCut }, control && h(control, { tabIndex: -1 }));
}

function explainIfCut({ target }) {
  target.title = target.scrollWidth > target.clientWidth ? target.textContent : "";
}
