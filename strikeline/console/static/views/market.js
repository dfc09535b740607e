// The market: a class's chain, one series in depth with the ticket, charts, and the auctions and complex book.

import { get, getAll, path } from "../lib/api.js";
import { button, h, panel, say, select, setChoices, setText, typeInto } from "../lib/dom.js";
import { day, total, words } from "../lib/format.js";
import { chosen, live } from "../lib/live.js";
import { poll } from "../lib/poll.js";
import { setLimitState, setPhase } from "./actions.js";
import { auctions, complexBook } from "./auctions.js";
import { chain } from "./chain.js";
import { charts } from "./charts.js";
import { replayBar } from "./replay.js";
import { seriesPane, SETTLE_MS } from "./series.js";

const CHAIN_MS = 1000;

export function marketView() {
  const detail = seriesPane();
  const grid = chain(choose, () => polling.now(SETTLE_MS));
  const classes = select({ ariaLabel: "Class", onchange: changeClass }, []);
  const expirations = select({ ariaLabel: "Expiration", onchange: () => change(expirations.value) }, []);
  const strike = h("input", { ariaLabel: "Strike", placeholder: "Strike", onkeydown: findStrike });
  const [phase, limitState, size] = [h("span.chip"), h("span.chip"), h("span.note")];
  const open = button("Open…", () => setPhase(shown.symbol, "Open"));
  const halt = button("Halt…", () => setPhase(shown.symbol, "Halt"));
  const limit = button("Limit state…", () => setLimitState(shown.symbol, shown.limit_state));
  const commands = h("span.tools", { hidden: true }, open, halt, limit);
  const pane = panel("Chain", [classes, expirations, strike, phase, limitState, size, commands], grid.node);
  const polling = poll(CHAIN_MS, refresh, pane.fail);
  const plots = charts(() => shown);
  let shown = null; // the class, once it has been heard of
  let symbol = null; // the series
  let listing = null; // what the rows were made from

  plots.move.hidden = true;

  function choose(another) {
    if (another === symbol) return;
    chosen.symbol = symbol = another;
    detail.choose(symbol);
    plots.restart(SETTLE_MS);
  }

  async function refresh(signal) {
    if (!classes.length && !(await listClasses(signal))) return;
    const latest = await get(path`classes/${classes.value}`, {}, signal);
    const route = path`classes/${latest.symbol}/chain`;
    // A new day drops expirations, and within a day series only come.
    const { trade_date } = live.pulse ?? (await get("status", {}, signal));
    const wanted = `${latest.symbol} ${latest.series} ${trade_date}`;
    if (listing === wanted) {
      const [cursor, limit] = grid.visible();
      const { expiration } = chosen;
      if (limit) grid.update(cursor, (await get(route, { expiration, cursor, limit }, signal)).items);
    } else {
      const listed = (await get(route, { limit: 1 }, signal)).expirations;
      const expiration = listed.find((date) => date === chosen.expiration); // or else the nearest
      const whole = await getAll(route, { expiration }, signal);
      setChoices(
        expirations,
        whole.expirations.map((date) => [date, day(date)]),
      );
      expirations.value = chosen.expiration = whole.expiration ?? "";
      listing = wanted;
      grid.list(whole.items);
    }
    showClass(latest);
  }

  /** Starts with the class that was chosen, or else the largest, which is a chain's if one was loaded. */
  async function listClasses(signal) {
    const { items } = await getAll("classes", {}, signal);
    setChoices(
      classes,
      items.map((each) => each.symbol),
    );
    const largest = items.toSorted((one, other) => other.series - one.series)[0];
    const first = items.find((each) => each.symbol === chosen.class) ?? largest;
    classes.value = chosen.class = first?.symbol;
    return items.length > 0;
  }

  function showClass(latest) {
    shown = latest;
    say(
      phase,
      words(shown.phase),
      shown.phase === "open" ? "good" : shown.phase === "halted" ? "bad" : "warn",
    );
    say(limitState, shown.limit_state === "none" ? "" : `${shown.limit_state} state`, "warn");
    setText(size, `${total(shown.series)} series`);
    commands.hidden = plots.move.hidden = false;
    open.disabled = ["open", "rotation"].includes(shown.phase);
    halt.disabled = ["halted", "closed"].includes(shown.phase);
  }

  /** Nothing of the last class stays: not its state, its commands or its strike. */
  function changeClass() {
    shown = null;
    Object.assign(chosen, { class: classes.value, strike: undefined });
    for (const each of [phase, limitState, size]) setText(each, "");
    commands.hidden = plots.move.hidden = true;
    setChoices(expirations, []);
    change(undefined);
  }

  function change(expiration) {
    [chosen.expiration, listing] = [expiration, null];
    grid.clear();
    choose(null);
    polling.now(SETTLE_MS);
  }

  function step(by) {
    const next = expirations.options[expirations.selectedIndex + by];
    if (next) change((expirations.value = next.value));
  }

  function findStrike(event) {
    if (event.key === "Enter" && Number(strike.value)) grid.goTo(Number(strike.value));
  }

  const below = [auctions(), complexBook()];
  const replay = replayBar();
  const rows = [
    h("div.split.charts", {}, ...plots.nodes),
    h("div.split.packages", {}, ...below.map((each) => each.node)),
  ];
  const left = h("div.stack", {}, replay.node, pane.node, ...rows);
  // A low window has room for only one of the two rows.
  const swap = () => (chosen.packages = left.classList.toggle("with-packages"));
  const swapping = (row, label) =>
    row.firstChild.firstChild.append(h("span.tools.swap", {}, button(label, swap)));
  swapping(rows[0], "Auctions");
  swapping(rows[1], "Charts");
  left.classList.toggle("with-packages", Boolean(chosen.packages));
  return {
    node: h("div.view.market", {}, left, detail.node),
    polls: [polling, ...detail.polls, plots.poll, replay.poll, ...below.map((each) => each.poll)],
    keys: [
      ["c", "Choose a class", () => classes.focus()],
      ["[", "Earlier expiration", () => step(-1)],
      ["]", "Later expiration", () => step(1)],
      ["f", "Find a strike", () => typeInto(strike)],
      ["a", "Charts, or auctions and spreads", swap],
      ["b", "Ticket: buy the chosen series", () => detail.prepare("buy")],
      ["s", "Ticket: sell the chosen series", () => detail.prepare("sell")],
    ],
  };
}
