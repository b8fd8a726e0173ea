// The highlighted order, which the keys answer.
//
// The highlight never passes straight from one order to another unless the dispatcher moves it. When its order goes or
// is outranked, nothing is highlighted for a while, so a key that was meant for it lands on nothing. A card that the
// dispatcher chose stays chosen for as long as it is listed, and the highlight then stays within it.

import { toast } from "../core/dom.js";
import { cardOf, cards, cursor, mayAct, orderKey, orders, state, subscribe, update } from "../core/store.js";
import { look } from "./alerts.js";
import { PAUSE_MS, SETTLE_MS, expectLayout, refuseTooSoon } from "./guard.js";

const LONG_AGO = -Infinity;
let aimedAt = LONG_AGO;
let lost = { key: null, at: LONG_AGO };
let listed = { mark: "", at: LONG_AGO };

export function startCursor() {
  subscribe(follow);
}

function follow() {
  const now = performance.now();
  const mark = orders().map((order) => `${orderKey(order)} ${Boolean(order.accepted)}`).join();
  if (mark !== listed.mark) listed = { mark, at: now };
  const chosen = cards().find((card) => card.key === state.picked);
  const wanted = chosen?.orders.includes(cursor()) ? cursor() : (chosen?.orders ?? orders()).find((order) => !order.accepted);
  let aim = wanted ? orderKey(wanted) : null;
  if (state.aim !== null && aim !== state.aim && now - aimedAt >= SETTLE_MS) lost = { key: state.aim, at: now };
  if (mayAct() && aim !== lost.key && now - lost.at < PAUSE_MS) aim = null;
  if (aim !== state.aim) aimedAt = now;
  if (aim !== state.aim || (state.picked !== null && !chosen)) update({ aim, picked: chosen?.key ?? null });
}

/** Choose a card, and this order of it or else its first. Soon after a change, that too may have been meant for another. */
export function pick(card, order = card.orders.find((each) => !each.accepted) ?? card.orders[0]) {
  const now = performance.now();
  const aim = order ? orderKey(order) : null;
  if (aim !== state.aim) aimedAt = now - listed.at < PAUSE_MS ? now : now - SETTLE_MS;
  lost = { key: null, at: LONG_AGO };
  expectLayout();
  look(card.call);
  update({ picked: card.key, aim, trial: null, showBefore: false });
}

export function step(direction) {
  const standing = orders();
  const chosen = cards().findIndex((card) => card.key === state.picked);
  const above = cards().slice(0, Math.max(chosen, 0)).flatMap((card) => card.orders).length;
  let next = cursor() ? standing.indexOf(cursor()) : above - (direction < 0);
  if (cursor() && chosen >= 0) next += direction;
  const order = standing[Math.min(Math.max(next, 0), standing.length - 1)];
  if (order) pick(cardOf(order), order);
}

/** The dispatcher has answered this order, so the highlight may go on: within its card if that is to need more. */
export function moveOn(order, staysWithCard) {
  if (![state.aim, state.aim === null && lost.key].includes(orderKey(order))) return;
  lost = { key: null, at: LONG_AGO };
  update({ aim: null, picked: staysWithCard ? state.picked : null });
}

/** Act on the highlighted order. */
export function withCursor(act) {
  const order = cursor();
  if (order) return performance.now() - aimedAt < SETTLE_MS ? refuseTooSoon() : act(order);
  const changed = performance.now() - lost.at < PAUSE_MS;
  toast([changed ? "The list has changed" : "No recommendation is highlighted", ", so nothing was sent. Choose one with ↓."], true);
}
