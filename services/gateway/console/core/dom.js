// Building the page. Text only ever becomes a text node, so nothing in a name can run or style anything.

import { naturally } from "./words.js";

export const byId = (id) => document.getElementById(id);

/** `el("p.dim", "text", child)`. A plain object among the children sets properties. */
export function el(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const child of children) {
    if (child?.constructor === Object) Object.assign(node, child);
    else if (child || child === 0) node.append(child);
  }
  return node;
}

/** A user's name for something, isolated so that right-to-left text cannot reorder the words around it. */
export const name = (text) => el("bdi", text.replace(/[\u2066-\u2069]/g, ""));

/** A sentence of ours, with each of these names isolated wherever it occurs. */
export function sentence(text, names) {
  const [first, ...others] = names.filter(Boolean).sort((a, b) => b.length - a.length);
  if (first === undefined) return [text];
  return text.split(first).flatMap((part, index) => [...(index ? [name(first)] : []), ...sentence(part, others)]);
}

export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}

const filledFrom = new WeakMap();

/** Rebuild a node's content, but only when `source` has changed, so that focus and selection survive. */
export function fill(node, source, build) {
  const mark = JSON.stringify(source);
  if (filledFrom.get(node) === mark) return;
  filledFrom.set(node, mark);
  node.replaceChildren(...build().filter((child) => child || child === 0));
}

const rowsOf = new WeakMap();

/** Keep one row for each item, in order, moving as few as it can. */
export function syncRows(list, items, keyOf, create, update) {
  const before = rowsOf.get(list) ?? new Map();
  const rows = new Map(items.map((item) => [keyOf(item), before.get(keyOf(item)) ?? create(item)]));
  rowsOf.set(list, rows);
  for (const [key, row] of before) if (!rows.has(key)) row.remove();
  const focused = list.contains(document.activeElement) ? document.activeElement : null;
  let next = list.firstElementChild;
  for (const item of items) {
    const row = rows.get(keyOf(item));
    if (row === next) next = next.nextElementSibling;
    else list.insertBefore(row, next);
    update?.(row, item);
  }
  if (focused && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

/** Fill a select with a prompt and [value, text] pairs. Its choice is kept unless one is given. */
export function choices(select, prompt, pairs, chosen = select.value) {
  fill(select, pairs, () =>
    [["", prompt], ...pairs.toSorted((a, b) => naturally(a[1], b[1]))].map(([value, text]) => el("option", { value }, text)),
  );
  const value = pairs.some(([offered]) => offered === chosen) ? chosen : "";
  if (select.value !== value) select.value = value;
}

let toastTimer;

export function toast(content, bad = false) {
  byId("toast").replaceChildren(...content);
  byId("toast").classList.toggle("bad", bad);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => byId("toast").replaceChildren(), bad ? 12_000 : 2500);
}
