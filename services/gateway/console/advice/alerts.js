// A new priority 1 call stays above the list, and sounds, until someone looks. It follows the live picture even in playback.

import { byId, el, fill, name, setText, syncRows } from "../core/dom.js";
import { priorityBadge } from "../core/labels.js";
import { cards, state, subscribe, update } from "../core/store.js";
import { duration, secondsBetween } from "../core/words.js";
import { goLive } from "../history/playback.js";
import { pick } from "./cursor.js";
import { sound, startSound } from "./sound.js";

const MOST_LISTED = 3;
const keyOf = (call) => JSON.stringify([state.region, call.id, call.opened]);
let urgent = null; // by key, each live priority 1 call: whether it was seen, and the units and answers that it began with
let answersBefore = new Set(); // those in the last picture

export function startAlerts() {
  startSound();
  subscribe(draw);
}

/** Newest first. */
export const unseen = () =>
  (state.live?.calls ?? [])
    .filter((call) => urgent?.get(keyOf(call))?.seen === false)
    .sort((a, b) => secondsBetween(a.opened, b.opened));

export function look(call) {
  const known = call && state.moment === null && urgent?.get(keyOf(call));
  if (!known || known.seen) return;
  known.seen = true;
  update();
}

export function openAlert(call = unseen()[0]) {
  if (!call) return;
  goLive();
  look(call);
  const card = cards().find((listed) => listed.call?.id === call.id);
  if (card) pick(card);
}

function follow(live) {
  const calls = live.calls.filter((call) => call.priority === 1);
  const begun = (call) => ({ seen: urgent === null && !call.lacking, units: call.units, answers: answersBefore });
  urgent = new Map(calls.map((call) => [keyOf(call), urgent?.get(keyOf(call)) ?? begun(call)]));
  for (const call of calls) urgent.get(keyOf(call)).seen ||= attended(live, call, urgent.get(keyOf(call)));
  answersBefore = new Set(live.answers.map((answer) => answer.decision_id));
}

/** Someone at another desk has looked since the call last became priority 1: they answered, or sent it a unit. */
function attended(live, call, atFirst) {
  const answered = new Set(live.answers.map((answer) => answer.decision_id).filter((id) => !atFirst.answers.has(id)));
  const own = [...live.orders, ...live.recent].filter(
    (order) => order.call_id === call.id && !order.cause && secondsBetween(call.opened, order.time) >= 0,
  );
  const downgraded = Math.max(0, ...own.filter((order) => order.priority !== 1).map((order) => order.sequence));
  return (
    own.some((order) => order.sequence > downgraded && answered.has(order.decision_id)) ||
    call.units.some((id) => !atFirst.units.includes(id))
  );
}

function draw({ live }) {
  if (live) follow(live);
  else [urgent, answersBefore] = [null, new Set()];
  const calls = unseen();
  const more = calls.length - MOST_LISTED;
  sound(calls.length > 0);
  syncRows(
    byId("alerts"),
    [...calls.slice(0, MOST_LISTED), ...(more > 0 ? [null] : [])],
    (call) => call && keyOf(call),
    (call) =>
      call
        ? el("li", el("button", { onclick: () => openAlert(call) }, priorityBadge(1), el("span.what"), el("b.wait")))
        : el("li.more", el("span.wait")),
    (row, call) => {
      setText(row.querySelector(".wait"), call ? duration(secondsBetween(call.opened, live.time)) : `and ${more} more`);
      if (!call) return;
      const place = call.address ? [" · ", name(call.address)] : [];
      fill(row.querySelector(".what"), call.address, () => ["New call ", name(call.id), ...place]);
    },
  );
}
