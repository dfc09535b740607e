// Dialogs, and the notice that says what came of a command.

import { button, field, h, input, setText } from "./dom.js";
import { once } from "./once.js";
import { announce } from "./poll.js";

const NOTICE_MS = 8000;

export function openDialog(title, ...contents) {
  const dialog = h("dialog", { ariaLabel: title, onclose: () => dialog.remove() }, h("h2", {}, title));
  dialog.append(...contents);
  document.querySelector("dialog")?.remove();
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Asks for a command's terms. `run()` gives the command, and returns what really happened, in words for the
 * notice. If it fails, the dialog stays and says why.
 */
export function askFor({ title, effect, fields = [], verb = title, run, focus }) {
  const failure = h("p", { role: "alert", "data-tone": "bad" });
  const confirm = h("button.primary", {}, verb);
  const submit = once(async () => {
    confirm.ariaDisabled = true;
    try {
      notify(await run());
      dialog.close();
      announce("acted");
    } catch (error) {
      if (dialog.open) setText(failure, error.message);
      else notify(error.message, "bad");
    }
    confirm.ariaDisabled = null;
  });
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  const buttons = h(
    "footer",
    {},
    button("Back", () => dialog.close()),
    confirm,
  );
  const form = h("form", { onsubmit }, ...fields, failure, buttons);
  const dialog = openDialog(title, h("p", {}, effect), form);
  // Not the first field: words typed into a list of scopes would choose another, perhaps "all".
  const first =
    form.querySelector("input:invalid") ?? focus ?? form.querySelector("input:enabled") ?? confirm;
  first.focus();
  first.select?.();
}

/** An operator's command, which goes on the record with a name and a reason: `run({ who, reason })`. */
export function confirmAction({ fields = [], run, usualReason = "", ...words }) {
  const reason = input("text", { required: true, maxLength: 1000, value: usualReason });
  const who = input("text", { required: true, maxLength: 200, value: signature().who });
  const signed = () => {
    localStorage.setItem("who", who.value.trim());
    return run({ ...signature(), reason: reason.value.trim() });
  };
  const all = [...fields, field("Reason", reason), field("Your name", who)];
  askFor({ ...words, fields: all, run: signed, focus: reason });
}

/** For a command that needs no reason. */
export const signature = () => ({ who: localStorage.getItem("who") ?? "operator" });

/** Returns a handler for a command that needs no dialog. `run` returns the words for the notice, if any. */
export const atOnce = (run) =>
  once(async (...given) => {
    try {
      const outcome = await run(...given);
      if (outcome) notify(outcome);
    } catch (error) {
      notify(error.message, "bad");
    }
    announce("acted");
  });

export function notify(text, tone = "") {
  document.querySelector(".notice")?.remove();
  const notice = h("p.notice", { role: "status", "data-tone": tone }, text);
  document.body.append(notice);
  setTimeout(() => notice.remove(), NOTICE_MS);
}
