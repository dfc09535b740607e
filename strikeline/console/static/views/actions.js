// The operator's commands. Each says what it will do, asks for a reason, and then says what came of it.

import { path, send } from "../lib/api.js";
import { confirmAction } from "../lib/dialog.js";
import { checkbox, field, input, numberOf, offer, select, textOf } from "../lib/dom.js";
import { fate, getOrder, stillHeld } from "../lib/fate.js";
import { plural, series, total, words } from "../lib/format.js";

const SCOPES = {
  order: "The OrderID (37), such as 12",
  member: "Its CompID",
  series: "Such as XYZ 18Jan30 45 C",
  class: "Such as XYZ",
  venue: "Its name",
  broker: "Its name",
  all: "",
};
const SYSTEMS_ISSUES = {
  cancel: {
    route: "orders/cancel",
    title: "Cancel orders",
    effect: "Rule 6.47(a). The members are told. A routed part that fills anyway becomes an error position.",
    tell: ({ orders, routes }) =>
      orders
        ? `Cancelled ${plural(orders, "order")}.${routes ? ` A venue may yet fill ${plural(routes, "route")}, for an error account.` : ""}`
        : "Nothing was cancelled, as no open order fits.",
  },
  release: {
    route: "routes/release",
    title: "Release held orders",
    effect: "Rule 6.47(b). Held contracts may trade here again. A fill from away becomes an error position.",
    usualReason: "the venue is slow to answer", // there are only three seconds in which to write one
    tell: ({ orders, routes }) =>
      routes
        ? `Released ${plural(routes, "route")} of ${plural(orders, "order")}.`
        : "Nothing was released, as nothing there is held now.",
  },
};
const PHASES = {
  Open: ["rotation", "Runs the opening rotation, after which the class trades."],
  Halt: ["halted", "Nothing trades in the class until it is opened again."],
};
const LIMIT_STATES = ["none", "limit", "straddle", "paused"];

/** `tell(answer)` gives the words for the notice. */
function command(title, effect, method, route, tell, { terms = () => ({}), ...others } = {}) {
  const run = async (signed) => tell(await send(method, route, { ...signed, ...terms() }));
  confirmAction({ title, effect, run, ...others });
}

/** A sentence on an order after a command. The command has been carried out, so this must not fail. */
export const afterwards = (id) =>
  getOrder(id).then(
    (order) => ` Order ${order.id}: ${fate(order)}.`,
    () => "",
  );

export function systemsIssue(kind, scopeName = "order", name = "") {
  const { route, title, effect, tell, usualReason } = SYSTEMS_ISSUES[kind];
  const which = input("text", { required: true, value: name, placeholder: SCOPES[scopeName] });
  const onchange = () => {
    offer(which, scope.value !== "all");
    which.set(""); // an order's id is no member's name
    which.placeholder = SCOPES[scope.value];
  };
  const scope = select({ value: scopeName, onchange }, Object.keys(SCOPES));
  const fault = checkbox();
  const outcome = async (answer) =>
    tell(answer) + (kind === "release" && scope.value === "order" ? await afterwards(textOf(which)) : "");
  command(title, effect, "POST", route, outcome, {
    fields: [field("Scope", scope), field("Name or id", which), field("Exchange's fault", fault)],
    terms: () => ({ [scope.value]: textOf(which) ?? true, exchange_fault: fault.checked }),
    usualReason,
  });
}

export function setPhase(symbol, verb) {
  const [phase, effect] = PHASES[verb];
  const tell = (now) =>
    `${symbol} is ${now.phase === "rotation" ? "in its opening rotation" : words(now.phase)}.`;
  command(`${verb} ${symbol}`, effect, "PUT", path`classes/${symbol}/phase`, tell, {
    terms: () => ({ phase }),
  });
}

export function setLimitState(symbol, current) {
  const state = select({ value: current === "none" ? "limit" : "none" }, LIMIT_STATES);
  const effect =
    "Rule 6.39. In a limit or straddle state, market orders are refused. A pause halts the class.";
  const tell = (now) =>
    `${symbol}'s limit state is now ${now.limit_state}, and its phase is ${words(now.phase)}.`;
  command(`Limit state of ${symbol}`, effect, "PUT", path`classes/${symbol}/limit-state`, tell, {
    fields: [field("State", state)],
    terms: () => ({ state: state.value }),
    verb: "Set limit state",
  });
}

export function toggleSelfHelp({ name, self_help }) {
  const [title, effect, method] = self_help
    ? [`End self-help against ${name}`, "Its quotes are protected again.", "DELETE"]
    : [`Declare self-help against ${name}`, "Its quotes may be traded through.", "PUT"];
  const tell = (now) => `${name}'s quotes are ${now.self_help ? "no longer" : "again"} protected.`;
  command(title, effect, method, path`venues/${name}/self-help`, tell);
}

export function toggleBlock({ comp_id: name, blocked }) {
  const route = path`members/${name}/block`;
  const tell = async ({ pulled }) =>
    `${name} is blocked. Orders and quote sides pulled: ${total(pulled)}.${await stillHeld([name])}`;
  if (blocked)
    command(`Unblock ${name}`, "It may trade again.", "DELETE", route, () => `${name} is unblocked.`);
  else
    command(`Block ${name}`, "Its orders and quotes are pulled, and new ones refused.", "PUT", route, tell);
}

export function resetNumbers({ comp_id: name }) {
  const effect = "Both sequence numbers start again at 1, so the member's client must do the same.";
  const tell = (now) => `${name} must send ${now.next_in} next, and will be sent ${now.next_out}.`;
  command(`Reset ${name}'s numbers`, effect, "POST", path`members/${name}/reset`, tell);
}

/** Without a class, it is for all of them. */
export function lockOut({ name, members }, symbol) {
  const which = input("text", { value: symbol ?? "", placeholder: "Every class" });
  const effect = "The firm's orders and quotes are cancelled, and new ones are refused until it is reset.";
  const tell = async () => {
    const named = textOf(which)?.toUpperCase();
    const held = await stillHeld(members, (route) => route.symbol.startsWith(named ?? ""));
    return `${name} is locked out of ${named ?? "every class"}.${held}`;
  };
  command(`Lock out ${name}`, effect, "PUT", path`firms/${name}/lockout`, tell, {
    fields: [field("Class", which)],
    terms: () => ({ class: textOf(which)?.toUpperCase() }),
  });
}

export function resetRisk({ name }, symbol) {
  const where = symbol ?? "every class";
  const effect = `Lifts the firm's lockouts and trips in ${where}. Its cancelled orders do not come back.`;
  const tell = () => `${name} may trade in ${where} again.`;
  command(`Reset ${name}`, effect, "DELETE", path`firms/${name}/lockout`, tell, {
    terms: () => ({ class: symbol }),
  });
}

const tradeTerms = (trade) =>
  `${total(trade.current_quantity)} ${series(trade.symbol)} at ${trade.current_price}`;
const legs = ({ trades }) =>
  trades.length > 1 ? ` So were the other legs, in trades ${trades.join(", ")}.` : "";

export function bust(trade) {
  const effect = `Undoes the trade of ${tradeTerms(trade)}. Both sides are told, and the contracts do not work again.`;
  const tell = (answer) => `Trade ${trade.id} was busted.${legs(answer)}`;
  command(`Bust trade ${trade.id}`, effect, "POST", path`trades/${trade.id}/bust`, tell);
}

export function correct(trade) {
  const price = input("decimal", { required: true, value: trade.current_price });
  const quantity = input("count", { required: true, value: trade.current_quantity });
  const effect = `Changes the price of ${tradeTerms(trade)}, lowers its size, or both. Both sides are told.`;
  const tell = (answer) =>
    `Trade ${trade.id} was corrected to ${numberOf(quantity)} at ${textOf(price)}.${legs(answer)}`;
  command(`Correct trade ${trade.id}`, effect, "POST", path`trades/${trade.id}/correct`, tell, {
    fields: [field("Price", price), field("Quantity", quantity)],
    terms: () => ({ price: textOf(price), quantity: numberOf(quantity) }),
  });
}

export function movePosition({ id }) {
  const [fault, routing] = [checkbox(), checkbox()];
  const effect = "Rule 6.37. The position goes to the Exchange Error Account, if the rule allows it.";
  const tell = () => `Position ${id} is now in the Exchange Error Account.`;
  command(`Move position ${id}`, effect, "POST", path`error-positions/${id}/move`, tell, {
    fields: [field("Exchange's fault", fault), field("From our routing", routing)],
    terms: () => ({ exchange_fault: fault.checked, from_routing: routing.checked }),
  });
}

export function acknowledge({ id, text }) {
  command(
    `Acknowledge alert ${id}`,
    text,
    "POST",
    path`alerts/${id}/acknowledge`,
    () => `Alert ${id} is closed.`,
  );
}
