// Panels that keep a table up to date from one route, and their filters.

import { BEHIND_MS, get, getAll } from "./api.js";
import { button, h, panel, select, setText } from "./dom.js";
import { words } from "./format.js";
import { poll } from "./poll.js";
import { table } from "./table.js";

const LIVE_MS = 1000;
const RECORDS_MS = 2000;
const TYPING_MS = 300;
const PAGE_ROWS = 50;

export const typed = (name, placeholder = name) =>
  h("input", { ariaLabel: name, placeholder, maxLength: 200, autocomplete: "off", spellcheck: false });

export const oneOf = (name, codes) =>
  select({ ariaLabel: name }, [
    ["", `Any ${name.toLowerCase()}`],
    ...codes.map((code) => [code, words(code)]),
  ]);

/** All of a short list of live state. `rows(items)` may make other rows of the route's items. */
export function liveList(title, route, columns, options = {}) {
  const { tools = [], everyMs = LIVE_MS, rows = (items) => items } = options;
  const list = table(columns, { key: (item) => item.name, ...options });
  const pane = panel(title, tools, list.node);
  const refresh = async (signal) => list.update(rows((await getAll(route, {}, signal)).items));
  return { node: pane.node, list, poll: poll(everyMs, refresh, pane.fail) };
}

/**
 * The records, newest first, a page at a time. `route` is a path, or a function that fetches a page.
 * `filters` has a control for each of the route's filters by name, and `query()` gives any others, or null to
 * show nothing. Call `restart()` when its answer changes. `onRestart()` hears that the list is another one.
 */
export function recordList(title, route, columns, options = {}) {
  const { tools = [], filters = {}, query = () => ({}), limit = PAGE_ROWS, everyMs = RECORDS_MS } = options;
  const fetchPage = typeof route === "string" ? (...given) => get(route, ...given) : route;
  const list = table(columns, { steady: true, ...options });
  const lag = h("span.note", { "data-tone": "warn" });
  const newer = button("Newer", () => turn(cursors.slice(0, -1)));
  const older = button("Older", () => turn([...cursors, next]));
  const paging = h("span.tools", {}, h("span.note.paused", {}, "paused"), lag, newer, older);
  const pane = panel(title, [...Object.values(filters), ...tools, paging], list.node);
  const polling = poll(everyMs, refresh, pane.fail);
  let cursors = [];
  let next = null;

  for (const control of Object.values(filters)) {
    control.addEventListener("input", () => restart(control.matches("select") ? 0 : TYPING_MS));
  }

  async function refresh(signal) {
    const others = query();
    if (!others) return;
    const given = Object.fromEntries(
      Object.entries(filters).map(([name, each]) => [name, each.value.trim()]),
    );
    const paged = {
      ...given,
      ...others,
      newest_first: true,
      limit,
      cursor: cursors.at(-1),
      wait_ms: BEHIND_MS,
    };
    const page = await fetchPage(paged, signal);
    list.update(page.items);
    next = page.next;
    newer.hidden = older.hidden = !next && !cursors.length;
    newer.disabled = !cursors.length;
    older.disabled = !next;
    setText(list.nothing, next ? "None among the latest. Press Older to look further back." : options.empty);
    setText(lag, page.behind && "records are behind");
  }

  /** The old rows go at once, so that they are never seen under another heading or filter. */
  function turn(to, delayMs = 0) {
    [cursors, next] = [to, null];
    older.disabled = true;
    list.clear();
    pane.fail(null);
    polling.now(delayMs);
  }

  function restart(delayMs) {
    turn([], delayMs);
    options.onRestart?.(delayMs);
  }

  newer.hidden = older.hidden = true;
  return { node: pane.node, list, poll: polling, restart };
}
