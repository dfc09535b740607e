// FIX messages as people read them: each tag and value by its name, in the dialect of the member concerned.

import { get, getAll, path } from "./api.js";
import { h } from "./dom.js";
import { readable } from "./format.js";

const ENVELOPE = new Set(["8", "9", "10", "34", "35", "49", "52", "56"]);
const VERSIONS = { "FIX.4.2": "FIX.4.2", "FIXT.1.1": "FIX.5.0SP2", "FIX.5.0SP2": "FIX.5.0SP2" };
// These lead a message's gist, since a row has no room for all its fields.
const TELLING = ["150", "373", "371", "58", "7", "16", "36", "123", "54", "38", "55", "44", "32", "31", "39"];

const glossaries = new Map();

async function glossary(name, signal) {
  if (!glossaries.has(name)) glossaries.set(name, await get(path`glossaries/${name}`, {}, signal));
  return glossaries.get(name);
}

/** Returns the glossary of a member, as /api/members lists it. */
export const glossaryOf = (member, signal) =>
  glossary(member.dialect === "standard" ? member.fix_version : member.dialect, signal);

/** Returns the glossary for what `name` sent or was sent. A stranger's or a venue's goes by its BeginString. */
export async function glossaryFor(name, raw, signal, members) {
  members ??= (await getAll("members", {}, signal)).items;
  const member = members.find((each) => each.comp_id === name);
  return member ? glossaryOf(member, signal) : glossary(VERSIONS[fieldsOf(raw)[0]?.[1]] ?? "FIX.4.4", signal);
}

/** Returns [tag, value] pairs. The fields end in SOH or else in |. A part that is no field has no tag. */
export function fieldsOf(raw) {
  const parts = raw.includes("\x01") ? raw.split("\x01") : raw.split(/\|(?=\d+=|$)/);
  return parts.filter(Boolean).map((part) => {
    const [, tag = "", value] = /^(?:(\d+)=)?(.*)$/s.exec(part);
    return [tag, readable(value)];
  });
}

/** A peer chooses the keys, so one such as "constructor" must find nothing. */
const lookUp = (names, key) => (names && Object.hasOwn(names, key) ? names[key] : undefined);

function meaningOf(words, tag, value) {
  const names = words.values[tag];
  const codes = lookUp(names, value) ? [value] : value.split(" ");
  return codes.every((code) => lookUp(names, code)) ? codes.map((code) => names[code]).join(", ") : "";
}

export const typeName = (raw, words) => {
  const type = fieldsOf(raw).find(([tag]) => tag === "35")?.[1] ?? "";
  return meaningOf(words, 35, type) || type;
};

/** The body in one line, as in "Side=buy OrderQty=10". */
export function gist(raw, words) {
  const rank = ([tag]) => (TELLING.includes(tag) ? TELLING.indexOf(tag) : TELLING.length);
  return fieldsOf(raw)
    .filter(([tag]) => !ENVELOPE.has(tag))
    .sort((one, other) => rank(one) - rank(other))
    .map(([tag, value]) => `${words.tags[tag] ?? tag}=${meaningOf(words, tag, value) || value}`)
    .join("  ");
}

/** Turns what a row shows, such as Side=buy, into what the message holds. Other text stays as it is. */
export function asSent(searched, words) {
  const [, name, value] = /^(\w+)=(.*)$/s.exec(searched) ?? [];
  const keyOf = (names, wanted) =>
    Object.keys(names ?? {}).find((key) => names[key].toLowerCase() === wanted.toLowerCase());
  const tag = name && (/^\d+$/.test(name) ? name : keyOf(words.tags, name));
  if (!tag) return searched;
  const code = keyOf(words.values[tag], value);
  return code ? `|${tag}=${code}|` : `|${tag}=${value}`;
}

/** Control characters are shown by their pictures, and SOH as |. */
export const printable = (raw) =>
  raw
    .split("\x01")
    .map(readable)
    .join("|")
    .replace(/[\x00-\x1f]/g, (character) => String.fromCharCode(0x2400 + character.charCodeAt(0)));

/** Returns a list of the fields by name, and then the message as it was. `blamed` is a tag to mark. */
export function drawFields(raw, words, blamed) {
  const row = ([tag, value]) =>
    h(
      "div",
      { "data-tone": !tag || tag === blamed ? "bad" : ENVELOPE.has(tag) && tag !== "35" ? "muted" : "" },
      h("dt", {}, h("span.tag", {}, tag), " ", tag ? (words.tags[tag] ?? "unknown tag") : "not a field"),
      h(
        "dd",
        {},
        printable(value),
        meaningOf(words, tag, value) && h("em", {}, ` ${meaningOf(words, tag, value)}`),
      ),
    );
  return [h("dl.fields", {}, ...fieldsOf(raw).map(row)), h("code.raw", {}, printable(raw))];
}
