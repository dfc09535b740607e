// Away venues with their lines and response times, the latest routes, and the simulators' faults.

import * as columns from "../lib/columns.js";
import { h } from "../lib/dom.js";
import { millis } from "../lib/format.js";
import { liveList, recordList, typed } from "../lib/lists.js";
import { systemsIssue, toggleSelfHelp } from "./actions.js";
import { venueFaults } from "./faults.js";

export function venuesView(setup) {
  const venues = liveList("Venues", "venues", VENUES, {
    groups: [
      ["", 2],
      ["Lines", 2],
      ["Now", 3],
      ["Today", 2],
      ["Answers, in ms", 3],
      ["", 3],
    ],
    empty: "No away venue is configured.",
  });
  const routes = recordList("Routes", "routes", ROUTES, {
    filters: { venue: typed("Venue") },
    open: (route) => columns.openOrder(route.order_id),
    empty: "Nothing has been routed.",
  });
  const trouble = venueFaults(setup);
  return {
    node: h("div.view.venues", {}, venues.node, h("div.split", {}, routes.node, trouble.node)),
    polls: [venues.poll, routes.poll, trouble.poll],
  };
}

const edged = (column) => ({ ...column, edge: true });
const worrying = (column, name) => ({ ...column, tone: (venue) => (venue[name] ? "warn" : "muted") });
const line = (title, name) => ({
  ...columns.plain(title, name, 8),
  tone: (venue) => (venue[name] === "up" ? "good" : "bad"),
});
const response = (title, name) => ({
  ...columns.figure(title, name, 9),
  text: (venue) => millis(venue.response_ms[name]),
});

const VENUES = [
  columns.plain("Venue", "name", 11),
  columns.plain("Broker", "broker", 9),
  edged(line("Orders", "order_line")),
  line("Quotes", "quote_feed"),
  edged(columns.counted("Sides", "quotes", 9)),
  worrying(columns.counted("Held", "open_routes"), "open_routes"),
  worrying(columns.counted("Unanswered", "owed_answers", 11), "owed_answers"),
  edged(columns.counted("Routed", "routed", 9)),
  worrying(columns.counted("Timeouts", "timeouts", 10), "timeouts"),
  edged(response("Last", "last")),
  columns.minor(response("Mean", "mean")),
  response("Worst", "worst"),
  edged({
    title: "Its quotes",
    text: (venue) => (venue.self_help ? "under self-help" : "protected"),
    tone: (venue) => (venue.self_help ? "warn" : "muted"),
  }),
  columns.action(15, (venue) => (venue.self_help ? "End self-help…" : "Self-help…"), toggleSelfHelp),
  columns.action(11, "Release…", (venue) => systemsIssue("release", "venue", venue.name)),
];

const ROUTES = [
  columns.minor(columns.shortTime("routed_at"), 3),
  columns.orderLink(),
  columns.plain("Venue", "venue", 8),
  columns.series,
  columns.minor(columns.side, 2),
  columns.quantity,
  columns.price,
  { ...columns.plain("Status", "status", 9.5), tone: (route) => route.status !== "filled" && "warn" },
  columns.minor({ ...columns.figure("ms", "response_ms"), text: (route) => millis(route.response_ms) }),
];
