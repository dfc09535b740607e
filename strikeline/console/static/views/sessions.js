// What a client did: each logon attempt with its cause and cure, a member's FIX log, and one message in full.

import { get, getAll, path } from "../lib/api.js";
import * as columns from "../lib/columns.js";
import {
  button,
  checkbox,
  h,
  option,
  panel,
  say,
  select,
  setChoices,
  setText,
  typeInto,
} from "../lib/dom.js";
import { asSent, drawFields, fieldsOf, gist, glossaryFor, glossaryOf, printable } from "../lib/fix.js";
import { capital, preciseClock, readable, words } from "../lib/format.js";
import { oneOf, recordList, typed } from "../lib/lists.js";
import { chosen, onPulse } from "../lib/live.js";
import { poll } from "../lib/poll.js";
import { speaks } from "./members.js";
import { aimFault, script } from "./trials.js";

const LOG_MS = 1000;
const MEMBERS_MS = 2000;
const LOG_ROWS = 100;
const KINDS = {
  logon: "good",
  logon_refused: "bad",
  logout: "muted",
  disconnected: "warn",
  timeout: "bad",
  overflow: "bad",
  protocol_error: "bad",
  connection_failed: "bad",
  reset: "muted",
  gap: "warn",
  resending: "warn",
  garbled: "bad",
  session_reject: "bad",
  business_reject: "bad",
  cancel_refused: "warn",
  reject_received: "bad",
  left_out: "muted",
};
// These have no message of their own in a member's log, so they are put among its messages.
const UNLOGGED = "logon_refused garbled gap resending disconnected timeout overflow protocol_error".split(
  " ",
);

export const eventTone = (event) => KINDS[event.kind];

export function sessionsView() {
  const detail = messagePane();
  const pick = (item) => {
    detail.show(item);
    for (const each of [events, log]) each.list.repaint();
  };
  const picking = { open: pick, visit: pick, tone: (item) => detail.isShown(item) && "chosen" };
  const troubleOnly = checkbox({ onchange: () => events.restart() });
  const events = recordList("Session events", "session-events", EVENTS, {
    ...picking,
    filters: { comp_id: typed("CompID"), kind: oneOf("Kind", Object.keys(KINDS)) },
    tools: [option("Only trouble", troubleOnly)],
    query: () => ({ trouble: troubleOnly.checked || null }),
    everyMs: LOG_MS,
    empty: "No session event fits.",
  });
  const log = fixLog(picking, () => detail.forgetMessage());
  return {
    node: h("div.view.sessions", {}, h("div.stack", {}, events.node, log.node), detail.node),
    polls: [events.poll, log.poll, log.membersPoll, detail.poll],
    show: (member) => member && log.follow(member),
    keys: [["m", "Search a member's FIX log", log.search]],
  };
}

function fixLog(picking, onAnotherMember) {
  const member = select({ ariaLabel: "Member", onchange: () => follow(member.value) }, []);
  const text = typed("Search", "Search, as 11=A1");
  const only = select({ ariaLabel: "Messages" }, [
    ["", "Both ways"],
    ["in", "From the member"],
    ["out", "To the member"],
    ["trouble", "Only trouble"],
    ["all", "With heartbeats"],
  ]);
  const [state, numbers] = [h("span.chip"), h("span.note")];
  const trials = [
    button("Script…", () => script(chosen.member)),
    button("Fault…", () => aimFault(chosen.member)),
  ];
  const status = h("div.status", {}, state, numbers, h("span.tools", {}, ...trials));
  let members = [];
  const current = () => members.find((each) => each.comp_id === chosen.member);
  const log = recordList("FIX log", (query, signal) => logPage(current(), query, signal), MESSAGES, {
    ...picking,
    key: (item) => `${item.kind} ${item.id}`,
    filters: { only, text },
    query: () => current() && {},
    limit: LOG_ROWS,
    everyMs: LOG_MS,
    empty: "No message fits. A logon that was refused is among the session events.",
  });
  const membersPoll = poll(MEMBERS_MS, listMembers, () => {});

  text.classList.add("wide");
  log.node.querySelector("h2").after(member);
  log.list.node.before(status);
  onPulse(({ pulse }) => trials.forEach((each) => (each.hidden = !pulse?.house || !current())));

  async function listMembers(signal) {
    const wasKnown = Boolean(current());
    members = (await getAll("members", {}, signal)).items;
    setChoices(
      member,
      members.map((each) => each.comp_id),
    );
    if (!wasKnown || !current()) follow(chosen.member);
    showStatus();
  }

  /** With no such member, it takes one whose client has been heard from, or else the first. */
  function follow(name = "") {
    const named = (each) => each.comp_id === name;
    const alike = (each) => each.comp_id.toLowerCase() === name.toLowerCase();
    const found = [named, alike, (each) => each.next_in > 1, () => true]
      .map((is) => members.find(is))
      .find(Boolean);
    member.value = chosen.member = found?.comp_id ?? name;
    if (location.hash.startsWith("#sessions/"))
      history.replaceState(null, "", `#sessions/${encodeURIComponent(chosen.member)}`);
    onAnotherMember();
    showStatus();
    log.restart();
  }

  function showStatus() {
    const now = current();
    say(state, now && (now.logged_on ? "logged on" : "logged off"), now?.logged_on ? "good" : "muted");
    const from = now?.peer ? ` from ${now.peer}` : "";
    setText(
      numbers,
      now && `${speaks(now)}${from} · we expect ${now.next_in} next, and will send ${now.next_out}`,
    );
  }

  return { ...log, membersPoll, follow, search: () => typeInto(text) };
}

/** A page of the member's messages, with the events of the same time that left no message. */
async function logPage(member, { only, text, ...paging }, signal) {
  const glossary = await glossaryOf(member, signal);
  const direction = ["in", "out"].includes(only) ? only : null;
  const query = { ...paging, direction, trouble: only === "trouble", heartbeats: only === "all" };
  const route = path`members/${member.comp_id}/messages`;
  const page = await get(route, { ...query, text: asSent(text, glossary) }, signal);
  const messages = page.items.map((item) => ({
    ...item,
    comp_id: member.comp_id,
    gist: gist(item.raw, glossary),
  }));
  if (direction || (paging.cursor && !messages.length)) return { ...page, items: messages };

  const until = paging.cursor && messages[0].time;
  const since = page.next ? (messages.at(-1)?.time ?? "") : "";
  const wanted = { comp_id: member.comp_id, trouble: true, until, newest_first: true, wait_ms: 0 };
  const searched = (event) => `${event.text}|${printable(event.raw)}`.toLowerCase();
  const fits = (event) =>
    [text, asSent(text, glossary)].some((each) => searched(event).includes(each.toLowerCase()));
  const events = (await get("session-events", wanted, signal)).items.filter(
    (event) => UNLOGGED.includes(event.kind) && event.time >= since && fits(event),
  );
  // In one batch, an event follows what came in and comes before our answer.
  const place = (item) => `${item.time} ${{ in: 0, out: 2 }[item.direction] ?? 1}`;
  const items = [...messages, ...events].sort(
    (one, other) => (place(one) < place(other)) - (place(one) > place(other)),
  );
  return { ...page, items };
}

const rowTone = (item) => (item.kind ? eventTone(item) : { reject: "bad", resend: "warn" }[item.trouble]);

function messagePane() {
  const body = h("div.scroll.message", { tabIndex: 0 });
  const when = h("span.note");
  const pane = panel("Message", [when], body);
  const polling = poll(MEMBERS_MS, draw, pane.fail);
  let shown = null;
  let isDrawn = true;

  async function draw(signal) {
    if (isDrawn) return;
    const { raw, comp_id, kind, text, cure, peer, order_id, client_order_id } = shown;
    const glossary = await glossaryFor(comp_id, raw, signal);
    const blamed = kind ? /\((\d+)\)/.exec(text)?.[1] : shown.type === "3" && "371";
    const link = (order_id || client_order_id) && { href: columns.clientId().href(shown) };
    const parts = [
      text && h("p", { "data-tone": eventTone(shown) }, readable(text)),
      cure && h("p.cure", {}, h("strong", {}, "Cure: "), readable(cure)),
      peer && h("p.note", {}, `From ${peer}`),
      link &&
        h(
          "p",
          {},
          h("a", link, order_id ? `Order ${order_id}` : `Find ${readable(client_order_id)} in Orders`),
        ),
      ...(fieldsOf(raw).length ? drawFields(raw, glossary, blamed) : []),
    ];
    body.replaceChildren(...parts.filter(Boolean));
    isDrawn = true;
  }

  function show(item) {
    [shown, isDrawn] = [item, !item];
    const way = item?.direction === "in" ? "from" : "to";
    setText(
      pane.heading,
      !item ? "Message" : item.kind ? capital(words(item.kind)) : `${item.name} ${way} ${item.comp_id}`,
    );
    setText(when, item && columns.dated(item.time, item.trade_date) + preciseClock(item.time));
    body.replaceChildren(
      item ? "" : h("p.note", {}, "Choose an event or a message to see its fields by name."),
    );
    polling.now();
  }

  show(null);
  return {
    node: pane.node,
    poll: polling,
    show,
    isShown: (item) => item.id === shown?.id && item.comp_id === shown.comp_id,
    forgetMessage: () => shown?.direction && show(null),
  };
}

const EVENTS = [
  columns.time("time"),
  columns.member("comp_id", "CompID"),
  { ...columns.coded("Event", "kind", 16), tone: eventTone },
  { title: "Cause", wrap: true, least: 26, text: (event) => event.text },
  { title: "Cure", wrap: true, least: 26, text: (event) => event.cure, tone: () => "accent" },
  columns.minor(columns.clientId(13)),
];

const MESSAGES = [
  columns.time("time"),
  {
    width: 7,
    text: (item) => ({ in: "→ in", out: "← out" })[item.direction],
    tone: (item) => (item.direction === "in" ? "accent" : "muted"),
  },
  columns.figure("Seq", "seq", 5),
  { title: "Type", width: 23, text: (item) => item.name ?? words(item.kind), tone: rowTone },
  columns.clientId(13),
  {
    title: "Fields",
    code: true,
    text: (item) => item.gist ?? item.text,
    tone: (item) => rowTone(item) ?? "muted",
  },
];
