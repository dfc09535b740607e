// Signs in, lays out the page, and shows the view that the address names, as in #orders/12.

import { get, session } from "./lib/api.js";
import { h } from "./lib/dom.js";
import { useZone } from "./lib/format.js";
import { listenForKeys, showKeys } from "./lib/keys.js";
import { pulse } from "./lib/live.js";
import { ignoreRepeats } from "./lib/once.js";
import { poll } from "./lib/poll.js";
import { systemsIssue } from "./views/actions.js";
import { determinationsView } from "./views/determinations.js";
import { dock } from "./views/dock.js";
import { errorsView } from "./views/errors.js";
import { header } from "./views/header.js";
import { marketView } from "./views/market.js";
import { membersView } from "./views/members.js";
import { ordersView } from "./views/orders.js";
import { riskView } from "./views/risk.js";
import { sessionsView } from "./views/sessions.js";
import { signIn } from "./views/sign-in.js";
import { tradesView } from "./views/trades.js";
import { venuesView } from "./views/venues.js";

const RETRY_MS = 500;

/** The token goes before anything is drawn, so that it stays out of the history and off shared screens. */
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return false;
  session.begin(token);
  history.replaceState(null, "", location.pathname);
  return true;
}

/** Only a refused token leads back to the sign-in. Any other failure may pass. */
function connect() {
  const banner = (error) => h("p.banner", { role: "alert" }, `${error.message}. Trying again.`);
  let setup = null;
  const connecting = poll(
    RETRY_MS,
    async (signal) => (setup = await get("console/setup", {}, signal)),
    (error) => {
      if (error) return document.body.replaceChildren(banner(error));
      connecting.stop();
      run(setup);
    },
  );
  connecting.start();
}

function run(setup) {
  useZone(setup.zone);
  // A view is { node, polls }, and may have keys, and show(...parts) for what follows its name in the address.
  const views = new Map([
    ["market", marketView()],
    ["orders", ordersView()],
    ["sessions", sessionsView()],
    ["trades", tradesView()],
    ["members", membersView()],
    ["risk", riskView()],
    ["venues", venuesView(setup)],
    ["errors", errorsView()],
    ["determinations", determinationsView()],
  ]);
  const top = header([...views.keys()], () => showKeys(keys));
  const bottom = dock();
  let current = null;

  function follow() {
    const [wanted, ...parts] = location.hash.slice(1).split("/").map(unescaped);
    const name = views.has(wanted) ? wanted : "market";
    const view = views.get(name);
    view.show?.(...parts);
    if (view === current) return;
    current?.polls.forEach((each) => each.stop());
    for (const each of views.values()) each.node.hidden = each !== view;
    current = view;
    view.polls.forEach((each) => each.start());
    top.mark(name);
  }

  function go(name) {
    if (current === views.get(name)) return;
    history.pushState(null, "", `#${name}`);
    follow();
  }

  function within(name, [key, words, act]) {
    const showAndAct = () => {
      go(name);
      act();
    };
    return [key, words, showAndAct];
  }

  const enterTable = () => current.node.querySelector("tr[tabindex='0']")?.focus();
  const keys = [
    ...[...views.keys()].map((name, index) => [`${index + 1}`, `Show ${name}`, () => go(name)]),
    ["t", "Go to the view's first table", enterTable],
    ...[...views].flatMap(([name, view]) => (view.keys ?? []).map((key) => within(name, key))),
    ...bottom.keys,
    ["X", "Cancel orders…", () => systemsIssue("cancel")],
    ["R", "Release held orders…", () => systemsIssue("release")],
    ["?", "Show this list", () => showKeys(keys)],
  ];
  const nodes = [...views.values()].map((view) => view.node);
  document.body.replaceChildren(top.node, h("main", {}, ...nodes), bottom.node);
  listenForKeys(keys);
  addEventListener("hashchange", follow);
  pulse.start();
  follow();
}

function unescaped(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

ignoreRepeats();
takeToken();
addEventListener("hashchange", () => takeToken() && location.reload());
if (session.token) connect();
else signIn(session.takeFarewell());
