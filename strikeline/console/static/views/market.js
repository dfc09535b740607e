// The market: a class's chain, one series in depth with the ticket, and the auctions and complex book.

import { get, getAll, path } from "../lib/api.js";
import { button, h, panel, say, select, setChoices, setText, typeInto } from "../lib/dom.js";
import { day, total } from "../lib/format.js";
import { live } from "../lib/live.js";
import { poll } from "../lib/poll.js";
import { setLimitState, setPhase } from "./actions.js";
import { auctions, complexBook } from "./auctions.js";
import { chain } from "./chain.js";
import { seriesPane } from "./series.js";

const CHAIN_MS = 1000;
const SETTLE_MS = 120; // after scrolling or stepping, before asking

export function marketView() {
  const detail = seriesPane();
  const grid = chain(detail.choose, () => polling.now(SETTLE_MS));
  const classes = select({ ariaLabel: "Class", onchange: () => change("") }, []);
  const expirations = select({ ariaLabel: "Expiration", onchange: () => change(expirations.value) }, []);
  const strike = h("input", { ariaLabel: "Strike", placeholder: "Strike", onkeydown: findStrike });
  const [phase, limitState, size] = [h("span.chip"), h("span.chip"), h("span.note")];
  const open = button("Open…", () => setPhase(shown.symbol, "Open"));
  const halt = button("Halt…", () => setPhase(shown.symbol, "Halt"));
  const limit = button("Limit state…", () => setLimitState(shown.symbol, shown.limit_state));
  const commands = h("span.tools", { hidden: true }, open, halt, limit);
  const pane = panel("Chain", [classes, expirations, strike, phase, limitState, size, commands], grid.node);
  const polling = poll(CHAIN_MS, refresh, pane.fail);
  let shown = null; // the class
  let expiration = ""; // the nearest
  let listing = null; // what the rows were made from

  async function refresh(signal) {
    if (!classes.length && !(await listClasses(signal))) return;
    const latest = await get(path`classes/${classes.value}`, {}, signal);
    const route = path`classes/${latest.symbol}/chain`;
    // A new day drops expirations, and within a day series only come.
    const { trade_date } = live.pulse ?? (await get("status", {}, signal));
    const wanted = `${latest.symbol} ${latest.series} ${trade_date}`;
    if (expiration < trade_date) expiration = "";
    if (listing === wanted) {
      const [cursor, limit] = grid.visible();
      if (limit) grid.update(cursor, (await get(route, { expiration, cursor, limit }, signal)).items);
    } else {
      const whole = await getAll(route, { expiration }, signal);
      setChoices(
        expirations,
        whole.expirations.map((date) => [date, day(date)]),
      );
      expirations.value = expiration = whole.expiration ?? "";
      listing = wanted;
      grid.list(whole.items);
      pane.node.classList.remove("loading");
    }
    showClass(latest);
  }

  /** Starts with the largest class, which is a chain's if one was loaded. */
  async function listClasses(signal) {
    const { items } = await getAll("classes", {}, signal);
    setChoices(
      classes,
      items.map((each) => each.symbol),
    );
    classes.value = items.toSorted((one, other) => other.series - one.series)[0]?.symbol;
    return items.length > 0;
  }

  function showClass(latest) {
    shown = latest;
    say(phase, shown.phase, shown.phase === "open" ? "good" : shown.phase === "halted" ? "bad" : "warn");
    say(limitState, shown.limit_state === "none" ? "" : `${shown.limit_state} state`, "warn");
    setText(size, `${total(shown.series)} series`);
    commands.hidden = false;
    open.disabled = ["open", "rotation"].includes(shown.phase);
    halt.disabled = ["halted", "closed"].includes(shown.phase);
  }

  function change(to) {
    [expiration, listing] = [to, null];
    pane.node.classList.add("loading");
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
  const left = h("div.stack", {}, pane.node, h("div.packages", {}, ...below.map((each) => each.node)));
  return {
    node: h("div.view.market", {}, left, detail.node),
    polls: [polling, ...detail.polls, ...below.map((each) => each.poll)],
    keys: [
      ["c", "Choose a class", () => classes.focus()],
      ["[", "Earlier expiration", () => step(-1)],
      ["]", "Later expiration", () => step(1)],
      ["f", "Find a strike", () => typeInto(strike)],
      ["b", "Ticket: buy the chosen series", () => detail.prepare("buy")],
      ["s", "Ticket: sell the chosen series", () => detail.prepare("sell")],
    ],
  };
}
