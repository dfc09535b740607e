// Calls to the exchange, and the operator's token, which lasts as long as the tab.

const READ_WAIT_MS = 12_000;
const COMMAND_WAIT_MS = 35_000; // longer than the exchange waits, so that its own answer comes first
const MAX_PAGES = 50;

/** How long a pane waits for the records before it says that they lag. */
export const BEHIND_MS = 1000;

export const session = {
  get token() {
    return sessionStorage.getItem("token");
  },
  begin(token) {
    sessionStorage.setItem("token", token.trim());
  },
  /** Reloading leaves nothing of the market on the page. */
  end(farewell = "") {
    sessionStorage.clear();
    sessionStorage.setItem("farewell", farewell);
    location.reload();
  },
  takeFarewell() {
    const farewell = sessionStorage.getItem("farewell");
    sessionStorage.removeItem("farewell");
    return farewell;
  },
};

/** A status of 0 means that no answer came. */
export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** path`books/${symbol}` escapes what is filled in. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

export function get(route, query = {}, signal = null, waitMs = READ_WAIT_MS) {
  const given = Object.entries(query).filter(([, value]) => value !== "" && value != null);
  const limits = [AbortSignal.timeout(waitMs), signal].filter(Boolean);
  return call(`${route}?${new URLSearchParams(given)}`, { signal: AbortSignal.any(limits) }, "");
}

/** The first page, with the items of all the others added. */
export async function getAll(route, query, signal) {
  const all = await get(route, query, signal);
  for (let pages = 1; all.next; pages += 1) {
    if (pages === MAX_PAGES) throw new Error(`there are over ${all.items.length} rows, too many to show`);
    const page = await get(route, { ...query, cursor: all.next }, signal);
    all.items.push(...page.items);
    all.next = page.next;
  }
  return all;
}

const inFlight = new Map();

/** A command that is given again before its answer has come gets that same answer. */
export function send(method, route, body) {
  const options = { method, body: JSON.stringify(body), signal: AbortSignal.timeout(COMMAND_WAIT_MS) };
  const command = `${method} ${route} ${options.body}`;
  if (!inFlight.has(command)) {
    const answer = call(route, options, "; this may yet take effect, so look before you repeat it");
    inFlight.set(
      command,
      answer.finally(() => inFlight.delete(command)),
    );
  }
  return inFlight.get(command);
}

async function call(route, options, doubt) {
  let response, answer;
  try {
    const headers = { Authorization: `Bearer ${session.token}` };
    response = await fetch(`api/${route}`, { ...options, headers, cache: "no-store" });
    answer = await response.json();
  } catch {
    throw new ApiError(`The exchange does not answer${doubt}`, 0);
  }
  options.signal.throwIfAborted(); // the answer is to a question that has been withdrawn
  if (response.status === 401 || response.status === 403) session.end(`Refused: ${answer.detail}.`);
  // A sandbox, like any proxy, answers 502 for an exchange that is not running.
  if (!response.ok) throw new ApiError(answer.detail, response.status === 502 ? 0 : response.status);
  return answer;
}
