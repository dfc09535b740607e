// What the views share: the exchange's pulse, whether it can be heard, and what is chosen.

import { get } from "./api.js";
import { announce, poll } from "./poll.js";

const PULSE_MS = 500;
const PULSE_WAIT_MS = 3000;

export const live = { pulse: null, heardAt: 0, trouble: null };

/** The class, expiration, strike and series on screen, and so on. They outlast a reload of the tab. */
export const chosen = new Proxy(JSON.parse(sessionStorage.getItem("chosen")) ?? {}, {
  set(all, name, value) {
    all[name] = value;
    sessionStorage.setItem("chosen", JSON.stringify(all));
    return true;
  },
});

const listeners = [];

export const onPulse = (listener) => listeners.push(listener);

export const pulse = poll(
  PULSE_MS,
  async (signal) => {
    const latest = await get("console/pulse", {}, signal, PULSE_WAIT_MS);
    if (live.pulse && latest.history !== live.pulse.history) return beginAgain();
    if (latest.trade_date !== live.pulse?.trade_date) setTimeout(announce, 0, "dated");
    live.pulse = latest;
    live.heardAt = performance.now();
  },
  (error) => {
    if (live.trouble && !error) announce("reconnected");
    live.trouble = error;
    listeners.forEach((listener) => listener(live));
  },
);

/** A sandbox's new market uses the old one's ids again, so nothing on the page may stay. */
function beginAgain() {
  history.replaceState(null, "", location.hash.split("/")[0] || location.pathname);
  location.reload();
}

/** Market time since the last pulse. It stands still when we cannot know that it runs. */
export const sincePulseMs = () =>
  live.trouble || live.pulse.manual_clock ? 0 : performance.now() - live.heardAt;
