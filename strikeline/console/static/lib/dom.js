// Makes elements. Strings become text nodes; nothing in the console is ever parsed as markup.

/** h("td.num", { title: "Size" }, "10"). A key with a dash is an attribute, and any other a property. */
export function h(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) node.setAttribute(name, value);
    else node[name] = value;
  }
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

/** Unchanged text is left alone, which keeps a selection in it. */
export function setText(node, value) {
  const text = String(value ?? "");
  if (node.textContent !== text) node.textContent = text;
}

export function setTone(node, tone) {
  if ((node.dataset.tone ?? "") !== (tone || "")) node.dataset.tone = tone || "";
}

export function say(node, text, tone) {
  setText(node, text);
  setTone(node, tone);
}

/** Shows or hides a control, with any label around it. A hidden one is not submitted. */
export function offer(control, isOffered) {
  control.disabled = (control.closest("label") ?? control).hidden = !isOffered;
}

export function typeInto(input) {
  input.focus();
  input.select();
}

export const button = (label, onclick) => h("button", { type: "button", onclick }, label);

export const checkbox = (properties = {}) => h("input", { type: "checkbox", ...properties });

/** A checkbox with its words, for a panel's header. */
export const option = (label, box) => h("label.option", {}, box, label);

const FORMS = {
  text: [/\S/, "Write something here."],
  count: [/^0*[1-9]\d{0,8}$/, "Give a whole number, such as 10."],
  whole: [/^\d{1,9}$/, "Give a whole number, such as 10."],
  decimal: [/^(\d+\.?\d*|\.\d+)$/, "Give a number, such as 1.05."],
  net: [/^-?(\d+\.?\d*|\.\d+)$/, "Give a number, such as 1.05. A credit is negative."],
};

/** An input that the browser will not submit unless it is empty or has one of the `FORMS`. */
export function input(form, properties = {}) {
  const [pattern, advice] = FORMS[form];
  const node = h("input", {
    autocomplete: "off",
    inputMode: form === "text" ? "text" : "decimal",
    ...properties,
  });
  const check = () => node.setCustomValidity(!node.value || pattern.test(node.value.trim()) ? "" : advice);
  node.addEventListener("input", check);
  node.set = (value) => {
    node.value = value ?? "";
    check();
  };
  return node;
}

/** What an input holds, or undefined if it is empty or switched off, which leaves it out of a request. */
export const textOf = (node) => (!node.disabled && node.value.trim()) || undefined;
export const numberOf = (node) => textOf(node) && Number(textOf(node));

export const field = (label, control) => h("label", {}, h("span", {}, label), control);

/** Each choice is a value, or [value, label]. */
export function select(properties, choices) {
  const node = h("select");
  setChoices(node, choices);
  return Object.assign(node, properties);
}

/** The choice that has been made stays, if it is still among them. */
export function setChoices(node, choices) {
  const pairs = choices.map((each) => (Array.isArray(each) ? each : [each, each]));
  if (String(pairs) === String([...node.options].map((each) => [each.value, each.text]))) return;
  const chosen = node.value;
  node.replaceChildren(...pairs.map(([value, label]) => new Option(label, value, false, value === chosen)));
}

/** A titled pane. `fail(error)` says that its contents are old, and `fail(null)` that they are fresh. */
export function panel(title, tools, ...contents) {
  const heading = h("h2", {}, title);
  const trouble = h("p.trouble", { hidden: true });
  const node = h("section.panel", { ariaLabel: title }, h("header", {}, heading, ...tools), trouble);
  node.append(...contents);
  const fail = (error) => {
    trouble.hidden = !error;
    // A refusal is of what was asked, and does not pass by itself.
    const isRefusal = [404, 422].includes(error?.status);
    setText(trouble, error && `${isRefusal ? "" : "Not up to date: "}${error.message}`);
  };
  return { node, heading, fail };
}
