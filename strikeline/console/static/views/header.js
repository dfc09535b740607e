// The tabs, the market's clock, and whether what is on screen can be trusted.

import { session } from "../lib/api.js";
import { button, h, say, setText } from "../lib/dom.js";
import { capital, count, day, zonedClock } from "../lib/format.js";
import { onPulse } from "../lib/live.js";

export function header(names, showKeys) {
  const badges = { venues: h("span.badge"), errors: h("span.badge") };
  const tab = (name, index) =>
    h("a", { href: `#${name}` }, h("kbd", { ariaHidden: true }, index + 1), capital(name), badges[name]);
  const tabs = names.map(tab);
  const time = h("span.time");
  const state = h("span.state", { role: "status", ariaLabel: "Connection" }, "Connecting");
  const banner = h("p.banner", { role: "alert", hidden: true });
  const bar = h(
    "div.bar",
    {},
    h("h1", {}, h("img", { src: "console/icon.svg", alt: "" }), "Strikeline"),
    h("nav", {}, ...tabs),
    h(
      "span.tools",
      {},
      time,
      state,
      button("Keys", showKeys),
      button("Sign out", () => session.end()),
    ),
  );

  onPulse(({ pulse, trouble }) => {
    const name = stateName(trouble);
    say(state, name, trouble ? "bad" : "good");
    document.title = trouble ? `${name} · Strikeline` : "Strikeline";
    document.body.classList.toggle("stale", Boolean(trouble));
    banner.hidden = !trouble;
    if (trouble) setText(banner, explain(trouble, pulse));
    if (!pulse) return;
    const kind = pulse.manual_clock ? " · manual clock" : "";
    setText(time, `${pulse.comp_id} · ${day(pulse.trade_date)} · ${zonedClock(pulse.market_time)}${kind}`);
    setText(badges.venues, count(pulse.venues_in_trouble));
    setText(badges.errors, count(pulse.open_positions + pulse.open_alerts));
  });

  const mark = (name) =>
    tabs.forEach((each) => (each.ariaCurrent = each.hash === `#${name}` ? "page" : null));
  return { node: h("header.top", {}, bar, banner), mark };
}

function stateName(trouble) {
  if (!trouble) return "Live";
  if (trouble.status === 0) return "Disconnected";
  return trouble.message.startsWith("Standby") ? "Standby" : "Not trading";
}

function explain(trouble, pulse) {
  const standby =
    stateName(trouble) === "Standby" ? " This host takes no orders; open the leader's console." : "";
  const age = pulse ? ` What you see is from ${zonedClock(pulse.market_time)}.` : "";
  return `${trouble.message}.${standby}${age} Trying again.`;
}
