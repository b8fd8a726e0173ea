// Accepting, rejecting, choosing another unit, and taking an acceptance back.

import { ask, publicPath } from "../core/api.js";
import { byId, name, toast } from "../core/dom.js";
import { headline } from "../core/labels.js";
import { canAct, cardOf, orderKey, orders, state, update, whyNot } from "../core/store.js";
import { moveOn } from "./cursor.js";
import { expectLayout } from "./guard.js";
import { watch } from "./overruled.js";

export const REASONS = [
  ["unit_unavailable", "Unit not available"],
  ["crew_needs_break", "Crew needs a break"],
  ["traffic_or_access", "Traffic or access"],
  ["another_unit", "Another unit suits"],
];
const GONE = 409;
const NOT_FREE = 412;
const SLOW_MS = 2000;

/** An order that has an answer takes no other, except through `takeBack`. */
const ifUnanswered = (act) => (order, ...rest) => {
  if (!canAct()) return toast([whyNot()], true);
  if (!order.accepted) return act(order, ...rest);
  const by = order.answered_by ? [" by ", name(order.answered_by)] : [];
  return toast([...headline(order), ": Already accepted", ...by, ", so nothing was sent. To undo that, use Take back."], true);
};

export const accept = ifUnanswered((order) => send(order, { status: "accepted" }));
export const choose = ifUnanswered((order, unit_id) => send(order, { status: "accepted", unit_id, if_free: true }));
export const reject = ifUnanswered((order, [code, reason]) => send(order, { status: "rejected", reason, code }));
export const rejectInOwnWords = ifUnanswered((order) => askWhy(order, "Reject", {}));
export const takeBack = (order) => askWhy(order, "Take back", { if_unanswered: false });

/** It stops at the first that fails, so that its message is not covered by the next. */
export async function acceptAll(open) {
  for (const order of open) if (!(await accept(order))) return;
}

/** The order may be renewed while a dialog is open or an answer is on its way. It is still the same unit and call. */
const renewed = (order) => orders().find((standing) => orderKey(standing) === orderKey(order)) ?? order;

function askWhy(order, verb, terms) {
  const form = byId("reject").querySelector("form");
  byId("reject-title").replaceChildren(`${verb} `, ...headline(order));
  byId("reject-reason").value = "";
  form.querySelector(".danger").textContent = verb;
  form.onsubmit = () => void send(renewed(order), { status: "rejected", code: "other", reason: byId("reject-reason").value, ...terms });
  byId("reject").showModal();
}

function askFirst(order, unit_id, why) {
  byId("confirm-title").replaceChildren("Send ", ...headline({ ...order, unit_id }), "?");
  byId("confirm-why").replaceChildren(name(why));
  byId("confirm").querySelector("form").onsubmit = () => void send(renewed(order), { status: "accepted", unit_id });
  byId("confirm").showModal();
}

/** The card changes only once the answer is stored. A wait or a failure is said aloud. */
async function send(order, answer) {
  const id = order.decision_id;
  const region = state.region;
  const card = cardOf(order);
  const stillWaiting = () => toast([...headline(order), ": No reply yet to your answer. It may not be stored."], true);
  if (!canAct()) return toast([whyNot()], true);
  if (state.sending.has(id)) return stillWaiting();
  update({ sending: new Set(state.sending).add(id) });
  const slow = setTimeout(stillWaiting, SLOW_MS);
  const settle = watch(order, answer);
  try {
    await ask(publicPath(region, "decisions", id, "feedback"), { body: { if_unanswered: true, ...answer }, seconds: 20 });
    settle(true);
    const accepted = answer.status === "accepted";
    if (region === state.region) update({ answered: new Map(state.answered).set(id, accepted && !answer.unit_id) });
    expectLayout(card?.key);
    moveOn(order, !accepted || card?.orders.some((other) => other.decision_id !== id && !other.accepted));
    const verb = accepted ? "Accepted: " : order.accepted ? "Taken back: " : "Rejected: ";
    toast([verb, ...headline({ ...order, unit_id: answer.unit_id ?? order.unit_id })]);
    return true;
  } catch (error) {
    const doubtful = error.status === 0 || error.status >= 500;
    const why = doubtful ? "That answer may not have been stored. Check the card, and answer again." : error.message;
    settle(false);
    const again = error.status === GONE && region === state.region && renewed(order);
    if (again && again.decision_id !== id && !again.accepted) return send(again, answer);
    if (error.status === NOT_FREE) askFirst(order, answer.unit_id, why);
    else toast([...headline(order), ": ", why], true);
    return false;
  } finally {
    clearTimeout(slow);
    update({ sending: new Set([...state.sending].filter((other) => other !== id)) });
  }
}
