// Polling that cannot weigh on the exchange: one request at a time, and none from a hidden tab.

const MAX_BACKOFF_MS = 5000;
const REST_FACTOR = 2; // a slow answer is followed by a rest this many times as long

/** Runs `task(signal)` again and again. `report` hears each outcome: an error, or null. */
export function poll(everyMs, task, report) {
  let isWanted = false;
  let failures = 0;
  let timer = null;
  let running = null;

  async function run() {
    const { signal } = (running = new AbortController());
    const began = performance.now();
    let failure = null;
    try {
      await task(signal);
    } catch (error) {
      failure = error;
    }
    if (signal.aborted) return;
    failures = failure ? failures + 1 : 0;
    const pauseMs = Math.min(everyMs * 2 ** failures, MAX_BACKOFF_MS);
    timer = setTimeout(run, Math.max(pauseMs, REST_FACTOR * (performance.now() - began)));
    report(failure);
  }

  /** Abandons the request in flight, whose answer might be to an earlier question. */
  function now(delayMs = 0) {
    clearTimeout(timer);
    running?.abort();
    if (isWanted && !document.hidden) timer = setTimeout(run, delayMs);
  }

  function want(wanted) {
    isWanted = wanted;
    now();
  }

  document.addEventListener("visibilitychange", () => now());
  for (const news of ["acted", "reconnected", "dated"]) addEventListener(news, () => now());
  return { now, start: () => want(true), stop: () => want(false) };
}

/** Refreshes all that is on screen, after a command, an outage or a change of day. */
export const announce = (news) => dispatchEvent(new Event(news));
