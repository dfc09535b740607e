// Dialogs. Every command goes through `confirmAction`, and so has a name and a reason for the record.

import { button, field, h, setText } from "./dom.js";
import { announce } from "./poll.js";

const NOTICE_MS = 6000;

export function openDialog(title, ...contents) {
  const dialog = h("dialog", { ariaLabel: title, onclose: () => dialog.remove() }, h("h2", {}, title));
  dialog.append(...contents);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** `run({ who, reason })` gives the command, and returns what to tell the operator. */
export function confirmAction({ title, effect, fields = [], verb, run }) {
  const reason = h("input", { required: true, maxLength: 1000 });
  const who = h("input", {
    required: true,
    maxLength: 200,
    value: localStorage.getItem("who") ?? "operator",
  });
  const failure = h("p", { role: "alert", "data-tone": "bad" });
  const confirm = h("button.primary", {}, verb);
  const buttons = h(
    "footer",
    {},
    button("Back", () => dialog.close()),
    confirm,
  );
  const form = h("form", { onsubmit }, ...fields, field("Reason", reason), field("Your name", who));
  form.append(failure, buttons);
  const dialog = openDialog(title, h("p", {}, effect), form);
  // Not the first field: a reason typed into a list of scopes would choose another, perhaps "all".
  form.querySelector("input:invalid").focus();

  async function onsubmit(event) {
    event.preventDefault();
    confirm.disabled = true;
    localStorage.setItem("who", who.value);
    try {
      notify(await run({ who: who.value, reason: reason.value }));
      dialog.close();
      announce("acted");
    } catch (error) {
      if (dialog.open) setText(failure, error.message);
      else notify(error.message, "bad");
    }
    confirm.disabled = false;
  }
}

export function notify(text, tone = "") {
  document.querySelector(".notice")?.remove();
  const notice = h("p.notice", { role: "status", "data-tone": tone }, text);
  document.body.append(notice);
  setTimeout(() => notice.remove(), NOTICE_MS);
}
