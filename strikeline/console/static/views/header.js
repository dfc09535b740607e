// The tabs, the market's clock, and whether what is on screen can be trusted.

import { send, session } from "../lib/api.js";
import { askFor } from "../lib/dialog.js";
import { button, field, h, input, numberOf, say, setText } from "../lib/dom.js";
import { capital, count, day, zonedClock } from "../lib/format.js";
import { onPulse } from "../lib/live.js";

export function header(names, showKeys) {
  const badges = { venues: h("span.badge"), errors: h("span.badge") };
  const tab = (name, index) =>
    h("a", { href: `#${name}` }, h("kbd", { ariaHidden: true }, index + 1), capital(name), badges[name]);
  const tabs = names.map(tab);
  const [name, time] = [h("span.time.comp-id"), h("span.time")];
  const advance = Object.assign(button("Advance…", advanceClock), {
    hidden: true,
    title: "The clock is manual",
  });
  const state = h("span.state", { role: "status", ariaLabel: "Connection" }, "Connecting");
  const banner = h("p.banner", { role: "alert", hidden: true });
  const bar = h(
    "div.bar",
    {},
    h("h1", {}, h("img", { src: "console/icon.svg", alt: "" }), h("span", {}, "Strikeline")),
    h("nav", {}, ...tabs),
    h(
      "span.tools",
      {},
      name,
      time,
      advance,
      state,
      button("Keys", showKeys),
      button("Sign out", () => session.end()),
    ),
  );

  onPulse(({ pulse, trouble }) => {
    say(state, stateName(trouble), trouble ? "bad" : "good");
    document.title = trouble ? `${stateName(trouble)} · Strikeline` : "Strikeline";
    document.body.classList.toggle("stale", Boolean(trouble));
    banner.hidden = !trouble;
    if (trouble) setText(banner, explain(trouble, pulse));
    if (!pulse) return;
    advance.hidden = !pulse.manual_clock;
    setText(name, `${pulse.comp_id} ·`);
    setText(time, `${day(pulse.trade_date)} · ${zonedClock(pulse.market_time)}`);
    setText(badges.venues, count(pulse.venues_in_trouble));
    setText(badges.errors, count(pulse.open_positions + pulse.open_alerts));
  });

  const mark = (name) =>
    tabs.forEach((each) => (each.ariaCurrent = each.hash === `#${name}` ? "page" : null));
  return { node: h("header.top", {}, bar, banner), mark };
}

function advanceClock() {
  const seconds = input("decimal", { required: true, value: 1 });
  askFor({
    title: "Advance the clock",
    effect:
      "The market's clock is manual, and stands still until it is moved. Each timer on the way rings at its own time.",
    fields: [field("Seconds", seconds)],
    verb: "Advance",
    async run() {
      const now = await send("POST", "clock/advance", { ms: Math.round(1000 * numberOf(seconds)) });
      return `The market's time is ${zonedClock(now.market_time)}.`;
    },
  });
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
