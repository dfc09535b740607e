// The operator's commands. Each says what it will do, and asks for a reason.

import { path, send } from "../lib/api.js";
import { confirmAction } from "../lib/dialog.js";
import { field, h, select } from "../lib/dom.js";
import { plural } from "../lib/format.js";

const SCOPES = ["order", "member", "series", "class", "venue", "broker", "all"];
const SYSTEMS_ISSUES = {
  cancel: {
    route: "orders/cancel",
    title: "Cancel orders",
    effect: "Rule 6.47(a). The members are told. A routed part that fills anyway becomes an error position.",
  },
  release: {
    route: "routes/release",
    title: "Release held orders",
    effect: "Rule 6.47(b). Held contracts may trade here again. A fill from away becomes an error position.",
  },
};
const PHASES = {
  Open: ["rotation", "Runs the opening rotation, after which the class trades."],
  Halt: ["halted", "Nothing trades in the class until it is opened again."],
};

const checkbox = () => h("input", { type: "checkbox" });

/** A command whose answer needs no reading. */
function command(title, effect, method, route, { fields, terms = () => ({}), verb = title } = {}) {
  const run = async (signed) => {
    await send(method, route, { ...signed, ...terms() });
    return `${title}: done.`;
  };
  confirmAction({ title, effect, fields, verb, run });
}

export function systemsIssue(kind, scopeName = "order", name = "") {
  const { route, title, effect } = SYSTEMS_ISSUES[kind];
  const which = h("input", { required: true, value: name });
  const scope = select(
    { value: scopeName, onchange: () => (which.disabled = scope.value === "all") },
    SCOPES,
  );
  const fault = checkbox();
  const run = async (signed) => {
    const terms = {
      [scope.value]: scope.value === "all" || which.value.trim(),
      exchange_fault: fault.checked,
    };
    const { orders, routes } = await send("POST", route, { ...signed, ...terms });
    return `${title}: ${plural(orders, "order")}, ${plural(routes, "route")}.`;
  };
  const fields = [field("Scope", scope), field("Name or id", which), field("Exchange's fault", fault)];
  confirmAction({ title, effect, fields, verb: title, run });
}

export function setPhase(symbol, verb) {
  const [phase, effect] = PHASES[verb];
  command(`${verb} ${symbol}`, effect, "PUT", path`classes/${symbol}/phase`, { terms: () => ({ phase }) });
}

export function setLimitState(symbol, current) {
  const states = ["none", "limit", "straddle", "paused"];
  const state = select({ value: current === "none" ? "limit" : "none" }, states);
  const effect =
    "Rule 6.39. In a limit or straddle state, market orders are refused. A pause halts the class.";
  command(`Limit state of ${symbol}`, effect, "PUT", path`classes/${symbol}/limit-state`, {
    fields: [field("State", state)],
    terms: () => ({ state: state.value }),
    verb: "Set limit state",
  });
}

export function toggleSelfHelp({ name, self_help }) {
  const route = path`venues/${name}/self-help`;
  if (self_help) command(`End self-help against ${name}`, "Its quotes are protected again.", "DELETE", route);
  else command(`Declare self-help against ${name}`, "Its quotes may be traded through.", "PUT", route);
}

export function toggleBlock({ comp_id: name, blocked }) {
  const route = path`members/${name}/block`;
  if (blocked) command(`Unblock ${name}`, "It may trade again.", "DELETE", route);
  else command(`Block ${name}`, "Its orders and quotes are pulled, and new ones refused.", "PUT", route);
}

export function movePosition({ id }) {
  const [fault, routing] = [checkbox(), checkbox()];
  const effect = "Rule 6.37. The position goes to the Exchange Error Account, if the rule allows it.";
  command(`Move position ${id}`, effect, "POST", path`error-positions/${id}/move`, {
    fields: [field("Exchange's fault", fault), field("From our routing", routing)],
    terms: () => ({ exchange_fault: fault.checked, from_routing: routing.checked }),
  });
}

export function acknowledge({ id, text }) {
  command(`Acknowledge alert ${id}`, text, "POST", path`alerts/${id}/acknowledge`);
}
