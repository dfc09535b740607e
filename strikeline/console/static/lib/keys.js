// Single-key shortcuts, each given as [key, description, action], and their list.

import { openDialog } from "./dialog.js";
import { button, h } from "./dom.js";

const IN_TABLES = [
  ["↑ ↓", "Move through a table (also j, k, Home, End)"],
  ["← →", "In the chain: the call or the put"],
  ["Enter", "Open the row"],
  ["Tab", "The row's buttons, then the next table"],
  ["Esc", "Leave a field or a dialog"],
];

export function listenForKeys(keys) {
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog")) return;
    if (event.key === "Escape") event.target.blur();
    if (event.repeat || event.target.matches("input:not([type=checkbox], [type=range]), select")) return;
    const found = keys.find(([key]) => key === event.key);
    if (found) {
      event.preventDefault();
      found[2]();
    }
  });
}

export function showKeys(keys) {
  const name = (key) => (/^[A-Z]$/.test(key) ? `Shift ${key}` : key);
  const line = ([key, words]) => h("div", {}, h("dt", {}, h("kbd", {}, name(key))), h("dd", {}, words));
  const list = h("dl.keys", {}, ...[...keys, ...IN_TABLES].map(line));
  const dialog = openDialog(
    "Keys",
    list,
    h(
      "footer",
      {},
      button("Close", () => dialog.close()),
    ),
  );
}
