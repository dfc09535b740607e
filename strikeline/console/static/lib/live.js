// What the views share: the exchange's pulse, whether it can be heard, and the chosen series.

import { get } from "./api.js";
import { announce, poll } from "./poll.js";

const PULSE_MS = 500;
const PULSE_WAIT_MS = 3000;

export const live = { pulse: null, heardAt: 0, trouble: null, symbol: null };

const listeners = [];

export const onPulse = (listener) => listeners.push(listener);

export const pulse = poll(
  PULSE_MS,
  async (signal) => {
    live.pulse = await get("console/pulse", {}, signal, PULSE_WAIT_MS);
    live.heardAt = performance.now();
  },
  (error) => {
    if (live.trouble && !error) announce("reconnected");
    live.trouble = error;
    listeners.forEach((listener) => listener(live));
  },
);

/** Market time since the last pulse. It stands still when we cannot know that it runs. */
export const sincePulseMs = () =>
  live.trouble || live.pulse.manual_clock ? 0 : performance.now() - live.heardAt;
