// Members with their sessions, their scripts, and the orders that were refused at the door.

import { path, send } from "../lib/api.js";
import * as columns from "../lib/columns.js";
import { atOnce, signature } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { terms } from "../lib/format.js";
import { liveList, recordList, typed } from "../lib/lists.js";
import { live, onPulse } from "../lib/live.js";
import { resetNumbers, systemsIssue, toggleBlock } from "./actions.js";
import { aimFault, REQUESTS, script } from "./trials.js";

const MEMBERS_MS = 2000;

export function membersView() {
  const members = liveList("Members", "members", MEMBERS, {
    key: (member) => member.comp_id,
    everyMs: MEMBERS_MS,
    empty: "No member is configured.",
  });
  const rejects = recordList("Refused orders", "rejects", REJECTS, {
    filters: { member: typed("Member") },
    empty: "No order has been refused.",
  });
  const scripts = liveList("Scripts", "console/scripts", SCRIPTS, {
    key: (each) => each.id,
    everyMs: MEMBERS_MS,
    empty: "No member has a script.",
  });

  scripts.node.hidden = true;
  onPulse(({ pulse }) => (scripts.node.hidden = !pulse?.house));
  return {
    node: h("div.view.members", {}, members.node, h("div.split", {}, rejects.node, scripts.node)),
    polls: [members.poll, rejects.poll, scripts.poll],
  };
}

const removeScript = atOnce(async ({ member, id }) => {
  await send("DELETE", path`members/${member}/scripts/${id}`, signature());
  return `Script ${id} is removed.`;
});

const inTrials = (label) => () => (live.pulse?.house ? label : "");

export const speaks = ({ fix_version, dialect }) =>
  fix_version + (dialect === "standard" ? "" : `, ${dialect}`);

const MEMBERS = [
  {
    ...columns.member("comp_id"),
    fits: true,
    href: (member) => `#sessions/${encodeURIComponent(member.comp_id)}`,
  },
  columns.minor(columns.coded("Role", "role", 14)),
  { title: "Speaks", width: 13, text: speaks },
  {
    title: "State",
    width: 11,
    fits: true,
    text: (member) => (member.logged_on ? "logged on" : "logged off") + (member.blocked ? ", blocked" : ""),
    tone: (member) => (member.blocked ? "bad" : member.logged_on ? "good" : "muted"),
  },
  columns.minor(columns.plain("From", "peer"), 2),
  columns.counted("Orders", "open_orders", 8),
  columns.minor(columns.counted("Quote sides", "quotes", 12)),
  columns.counted("Next in", "next_in", 9),
  columns.counted("Next out", "next_out", 9),
  columns.action(12, inTrials("Script…"), (member) => script(member.comp_id)),
  columns.action(8.5, inTrials("Fault…"), (member) => aimFault(member.comp_id)),
  columns.action(9, "Reset…", resetNumbers),
  columns.action(11, (member) => (member.blocked ? "Unblock…" : "Block…"), toggleBlock),
  columns.action(16, "Cancel orders…", (member) => systemsIssue("cancel", "member", member.comp_id)),
];

const REJECTS = [
  columns.time("rejected_at"),
  columns.member(),
  columns.clientId(),
  columns.minor(columns.coded("Reason", "reason", 17)),
  { ...columns.prose("Text", "text"), least: 30 },
];

const SCRIPTS = [
  columns.figure("Id", "id", 4),
  columns.member(),
  { title: "On", width: 8, text: (each) => REQUESTS[each.on] },
  {
    title: "Steps",
    wrap: true,
    text: ({ steps, failure }) =>
      failure ?? steps.map(({ do: act, ...rest }) => `${act} ${terms(rest)}`.trim()).join("; "),
  },
  columns.minor({ title: "Used", width: 7, num: true, text: ({ used, count }) => `${used} of ${count}` }),
  {
    ...columns.plain("Status", "status", 9),
    tone: ({ status }) => ({ failed: "bad", done: "muted" })[status],
  },
  columns.action(10, "Remove", removeScript),
];
