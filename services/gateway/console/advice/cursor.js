// The highlighted order, and the guard on answers.
// A key or a click that lands just after the list has changed by itself was meant for what was there before.

import { toast } from "../core/dom.js";
import { cursor, orderKey, orders, shown, state, update } from "../core/store.js";
import { look } from "./alerts.js";

const SETTLE_MS = 500;
const placed = new WeakMap();
let aimed = { mark: null, since: 0 };
let byHand = false;

const markOf = (order) => (order ? `${orderKey(order)} ${Boolean(order.accepted)}` : null);

export function pick(order) {
  aimed = { mark: markOf(order), since: 0 };
  byHand = true;
  look(shown().call.get(order.call_id));
  update({ picked: orderKey(order), trial: null, showBefore: false });
}

export function step(direction) {
  const standing = orders();
  const at = standing.indexOf(cursor(standing));
  const next = state.picked === null ? Math.max(at, 0) : Math.min(Math.max(at + direction, 0), standing.length - 1);
  if (standing[next]) pick(standing[next]);
}

/** Say which order is highlighted now. */
export function aim(order) {
  if (markOf(order) !== aimed.mark) aimed = { mark: markOf(order), since: performance.now() };
  if (state.picked !== null && state.picked !== (order && orderKey(order))) update({ picked: null });
}

/** Act on the highlighted order. */
export function withCursor(act) {
  const order = cursor();
  if (order && settled(aimed.since)) act(order);
}

/** Make a button act, unless it has only just come under the pointer, or changed its `data-meaning`. */
export function guarded(button, act) {
  button.classList.add("guarded");
  button.onclick = (event) => {
    event.stopPropagation();
    if (event.detail === 0 || settled(placed.get(button)?.since ?? performance.now())) act();
  };
  return button;
}

/** Call it once the list is drawn. The dispatcher's own scrolling is no change; scrolling by the page is. */
export function noteLayout(list, scrolledItself) {
  const offset = list.parentElement.scrollTop;
  for (const button of list.querySelectorAll(".guarded")) {
    const { left, top, height } = button.getBoundingClientRect();
    const mark = height ? `${Math.round(left)} ${Math.round(top + offset)} ${button.dataset.meaning}` : null;
    if (scrolledItself || placed.get(button)?.mark !== mark) {
      placed.set(button, { mark, since: byHand ? 0 : performance.now() });
    }
  }
  byHand = false;
}

function settled(since) {
  if (performance.now() - since >= SETTLE_MS) return true;
  toast(["The list has just changed, so nothing was sent. Look, and answer again."], true);
  return false;
}
