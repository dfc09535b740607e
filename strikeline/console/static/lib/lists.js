// Panels that keep a table up to date from one route.

import { get, getAll } from "./api.js";
import { button, h, panel, setText } from "./dom.js";
import { poll } from "./poll.js";
import { table } from "./table.js";

const LIVE_MS = 1000;
const RECORDS_MS = 2000;
const PAGE_ROWS = 50;
const BEHIND_MS = 1000; // how long to wait for the records before saying that they lag

/** All of a short list of live state. */
export function liveList(title, route, columns, options = {}) {
  const list = table(columns, { key: (item) => item.name, ...options });
  const pane = panel(title, options.tools ?? [], list.node);
  const refresh = async (signal) => list.update((await getAll(route, {}, signal)).items);
  return { node: pane.node, poll: poll(options.everyMs ?? LIVE_MS, refresh, pane.fail) };
}

/** The records, newest first, a page at a time. `query()` gives the filters, or null to show nothing. */
export function recordList(title, route, columns, options = {}) {
  const { tools = [], query = () => ({}), limit = PAGE_ROWS } = options;
  const list = table(columns, { steady: true, ...options });
  const lag = h("span.note", { "data-tone": "warn" });
  const newer = button("Newer", () => turn(cursors.slice(0, -1)));
  const older = button("Older", () => turn([...cursors, next]));
  const paging = h("span.tools", {}, h("span.note.paused", {}, "paused"), lag, newer, older);
  const pane = panel(title, [...tools, paging], list.node);
  const polling = poll(RECORDS_MS, refresh, pane.fail);
  let cursors = [];
  let next = null;
  let isAnotherList = false;
  let hasActed = false; // a dialog leaves the focus in its row, which must not hide what the command did

  addEventListener("acted", () => (hasActed = true));

  async function refresh(signal) {
    const filters = query();
    const paged = { ...filters, newest_first: true, limit, cursor: cursors.at(-1), wait_ms: BEHIND_MS };
    const page = filters ? await get(route, paged, signal) : { items: [], next: null };
    list.update(page.items, isAnotherList || hasActed);
    if (isAnotherList) list.node.scrollTop = 0;
    isAnotherList = hasActed = false;
    next = page.next;
    newer.hidden = older.hidden = !next && !cursors.length;
    newer.disabled = !cursors.length;
    older.disabled = !next;
    setText(lag, page.behind && "records are behind");
  }

  function turn(to, delayMs = 0) {
    cursors = to;
    isAnotherList = true;
    polling.now(delayMs);
  }

  newer.hidden = older.hidden = true;
  return { node: pane.node, poll: polling, restart: (delayMs) => turn([], delayMs) };
}
