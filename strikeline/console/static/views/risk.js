// Each firm's risk counters against their limits, class by class, with its lockouts.

import * as columns from "../lib/columns.js";
import { h } from "../lib/dom.js";
import { money, total } from "../lib/format.js";
import { liveList } from "../lib/lists.js";
import { lockOut, resetRisk } from "./actions.js";

const NEAR = 0.8; // of a limit

export function riskView() {
  const firms = liveList("Firms", "firms", FIRMS, { empty: "No member may trade." });
  const counters = liveList("Counters", "firms", COUNTERS, {
    key: ({ firm, symbol }) => `${firm.name} ${symbol}`,
    rows: (all) => all.flatMap((firm) => firm.classes.map((standing) => ({ ...standing, firm }))),
    tools: [h("span.note", {}, "what each firm has traded within its window, against its limits")],
    empty:
      "Nothing has been counted today. A firm has counters once the settings give it limits, under [[firms]].",
  });
  return { node: h("div.view.risk", {}, firms.node, counters.node), polls: [firms.poll, counters.poll] };
}

const figure = (value) => (typeof value === "number" ? total(value) : money(value));

function state({ locked_out, locked_out_of, tripped }) {
  const lockouts = locked_out
    ? "locked out"
    : locked_out_of.length && `locked out of ${locked_out_of.join(", ")}`;
  return [lockouts, tripped.length && `tripped in ${tripped.join(", ")}`].filter(Boolean).join("; ");
}

const limit = (title, width, read) => ({
  title,
  width,
  num: true,
  text: (firm) => (read(firm) ? figure(read(firm)) : "–"),
  tone: (firm) => !read(firm) && "muted",
});

const FIRMS = [
  columns.plain("Firm", "name", 13),
  { title: "Members", width: 20, wrap: true, text: (firm) => firm.members.join(", ") },
  {
    title: "State",
    least: 20,
    wrap: true,
    text: (firm) => state(firm) || "trading",
    tone: (firm) => (state(firm) ? "bad" : "muted"),
  },
  limit("Window, ms", 12, (firm) => firm.risk?.window_ms),
  limit("Contracts", 10, (firm) => firm.risk?.contracts),
  limit("Executions", 11, (firm) => firm.risk?.executions),
  limit("Notional", 12, (firm) => firm.risk?.notional),
  limit("Percent", 8, (firm) => firm.risk?.percent),
  columns.minor(limit("Order notional", 15, (firm) => firm.max_order_notional)),
  columns.action(
    13,
    (firm) => (firm.locked_out ? "" : "Lock out…"),
    (firm) => lockOut(firm),
  ),
  columns.action(
    10,
    (firm) => (state(firm) ? "Reset…" : ""),
    (firm) => resetRisk(firm),
  ),
];

function counter(title, name) {
  const most = (row) => row.firm.risk?.[name];
  const share = (row) => (most(row) ? row[name] / most(row) : null);
  return {
    title,
    least: 12,
    text: (row) =>
      row[name] === null ? "–" : figure(row[name]) + (most(row) ? ` of ${figure(most(row))}` : ""),
    tone: (row) => (row.tripped === name ? "bad" : share(row) >= NEAR ? "warn" : most(row) ? "" : "muted"),
    gauge: share,
  };
}

const isStopped = (row) => row.locked_out || row.tripped;

const COUNTERS = [
  { title: "Firm", width: 13, text: (row) => row.firm.name },
  columns.plain("Class", "symbol", 8),
  {
    title: "State",
    width: 21,
    text: (row) => (row.locked_out ? "locked out" : row.tripped ? `tripped by ${row.tripped}` : "trading"),
    tone: (row) => (isStopped(row) ? "bad" : "muted"),
  },
  counter("Contracts", "contracts"),
  counter("Executions", "executions"),
  { ...counter("Notional", "notional"), width: 26 },
  counter("Percent", "percent"),
  columns.action(
    13,
    (row) => (row.locked_out ? "" : "Lock out…"),
    (row) => lockOut(row.firm, row.symbol),
  ),
  columns.action(
    10,
    (row) => (isStopped(row) ? "Reset…" : ""),
    (row) => resetRisk(row.firm, row.symbol),
  ),
];
