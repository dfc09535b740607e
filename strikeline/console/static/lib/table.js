// A table that is updated in place, cell by cell, so that focus, selection and scrolling survive.
//
// A column is { title, text(item) }, and may have a `width` in characters, `num` to align it as a figure,
// `tone(item)` for its colour, and `href(item)` or `press(item)` to make it a link or a button.

import { h, setText, setTone } from "./dom.js";

const STEPS = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1, PageDown: 15, PageUp: -15, End: 1e9, Home: -1e9 };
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
  const node = h(steady ? "div.scroll.steady" : "div.scroll", {}, grid, nothing);
  let entry = null; // the one row that Tab stops at

  layOut();
  grid.classList.toggle("openable", Boolean(open));
  body.addEventListener("focusin", (event) => enterAt(event.target.closest("tr")));

  function layOut() {
    widths.forEach((width, index) => width && (cols[index].style.width = `${width}ch`));
    grid.style.minWidth = `${widths.reduce((sum, width) => sum + (width ?? FLEXIBLE_WIDTH), 0)}ch`;
  }

  /** A figure is never cut short. Its column stays wide afterwards, so that nothing jitters. */
  function makeRoom(index, figure) {
    const needed = figure.length + (/[.,]/.test(figure) ? 0.5 : 1);
    if (needed <= widths[index]) return;
    widths[index] = needed;
    layOut();
  }

  /** `afresh` drops the rows that have gone, even from under the pointer or the keyboard. */
  function update(items, afresh = false) {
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
      if (!rows.has(id)) rows.set(id, h("tr", { tabIndex: -1 }, ...columns.map(cell)));
      const row = rows.get(id);
      fill(row, item);
      while (place?.classList.contains("gone")) place = place.nextSibling;
      if (row === place) place = row.nextSibling;
      else body.insertBefore(row, place);
    }
    nothing.hidden = rows.size > 0;
    if (!entry?.isConnected) enterAt(body.firstChild);
  }

  /** Refills the rows that these items have, and leaves all else alone. */
  function redraw(items) {
    for (const item of items) if (rows.has(key(item))) fill(rows.get(key(item)), item);
  }

  function fill(row, item) {
    row.item = item;
    setTone(row, tone?.(item));
    columns.forEach((column, index) => {
      const place = row.cells[index];
      const control = place.firstElementChild;
      const text = String(column.text(item) ?? "");
      if (column.num && !column.press) makeRoom(index, text);
      setText(control ?? place, text);
      setTone(place, column.tone?.(item));
      if (control) control.hidden = text === "";
      if (column.href && control.hash !== column.href(item)) control.href = column.href(item);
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

  return { node, body, update, redraw, enterAt };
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

const kind = (column) => ["num", "wrap", "edge"].map((name) => (column[name] ? `.${name}` : "")).join("");

function cell(column) {
  const control = column.href ? "a" : column.press ? "button" : null;
  return h(`td${kind(column)}`, { onmouseenter: explainIfCut }, control && h(control, { tabIndex: -1 }));
}

function explainIfCut({ target }) {
  target.title = target.scrollWidth > target.clientWidth ? target.textContent : "";
}
