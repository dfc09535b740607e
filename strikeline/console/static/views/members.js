// Members with their sessions, and the orders that were refused at the door.

import * as columns from "../lib/columns.js";
import { h } from "../lib/dom.js";
import { liveList, recordList } from "../lib/lists.js";
import { systemsIssue, toggleBlock } from "./actions.js";

const MEMBERS_MS = 2000;

export function membersView() {
  const lists = [
    liveList("Members", "members", MEMBERS, {
      key: (member) => member.comp_id,
      everyMs: MEMBERS_MS,
      empty: "No member is configured.",
    }),
    recordList("Refused orders", "rejects", REJECTS, { empty: "No order has been refused." }),
  ];
  return {
    node: h("div.view.members", {}, ...lists.map((list) => list.node)),
    polls: lists.map((list) => list.poll),
  };
}

const MEMBERS = [
  columns.plain("Member", "comp_id", 20),
  columns.coded("Role", "role", 14),
  columns.plain("Version", "fix_version", 9),
  {
    title: "State",
    width: 19,
    text: (member) => (member.logged_on ? "logged on" : "logged off") + (member.blocked ? ", blocked" : ""),
    tone: (member) => (member.blocked ? "bad" : member.logged_on ? "good" : "muted"),
  },
  columns.plain("From", "peer"),
  columns.counted("Open orders", "open_orders", 12),
  columns.counted("Quote sides", "quotes", 12),
  columns.counted("Next in", "next_in", 11),
  columns.counted("Next out", "next_out", 11),
  { width: 13, num: true, text: (member) => (member.blocked ? "Unblock…" : "Block…"), press: toggleBlock },
  {
    width: 16,
    num: true,
    text: () => "Cancel orders…",
    press: (member) => systemsIssue("cancel", "member", member.comp_id),
  },
];

const REJECTS = [
  columns.time("rejected_at"),
  columns.plain("Member", "member", 14),
  columns.plain("ClOrdID", "client_order_id", 24),
  columns.coded("Reason", "reason", 20),
  columns.prose("Text", "text"),
];
