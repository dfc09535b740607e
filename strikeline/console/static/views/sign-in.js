// Shown without a token, or after the exchange has refused one.

import { session } from "../lib/api.js";
import { field, h } from "../lib/dom.js";

export function signIn(trouble) {
  const token = h("input", { type: "password", required: true, autocomplete: "off", pattern: "[ -~]+" });
  const onsubmit = (event) => {
    event.preventDefault();
    session.begin(token.value);
    location.reload();
  };
  document.body.replaceChildren(
    h(
      "form.sign-in",
      { onsubmit },
      h("h1", {}, h("img", { src: "console/icon.svg", alt: "" }), "Strikeline"),
      h(
        "p",
        {},
        "Open the link that ",
        h("code", {}, "strikeline up"),
        " printed, or give the operator's token.",
      ),
      field("Token", token),
      h("p", { role: "alert", "data-tone": "bad" }, trouble),
      h("footer", {}, h("button.primary", {}, "Sign in")),
    ),
  );
  token.focus();
}
