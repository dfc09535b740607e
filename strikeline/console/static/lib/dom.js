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

export function typeInto(input) {
  input.focus();
  input.select();
}

export const button = (label, onclick) => h("button", { type: "button", onclick }, label);

export const field = (label, control) => h("label", {}, h("span", {}, label), control);

/** Each choice is a value, or [value, label]. */
export function select(properties, choices) {
  const node = h("select");
  setChoices(node, choices);
  return Object.assign(node, properties);
}

export function setChoices(node, choices) {
  const pairs = choices.map((each) => (Array.isArray(each) ? each : [each, each]));
  node.replaceChildren(...pairs.map(([value, label]) => new Option(label, value)));
}

/** A titled pane. `fail(error)` says that its contents are old, and `fail(null)` that they are fresh. */
export function panel(title, tools, ...contents) {
  const heading = h("h2", {}, title);
  const trouble = h("p.trouble", { hidden: true });
  const node = h("section.panel", { ariaLabel: title }, h("header", {}, heading, ...tools), trouble);
  node.append(...contents);
  const fail = (error) => {
    trouble.hidden = !error;
    setText(trouble, error && `Not up to date: ${error.message}`);
  };
  return { node, heading, fail };
}
