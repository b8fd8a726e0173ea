// Accepting, rejecting, and choosing another unit.

import { ask, publicPath } from "../core/api.js";
import { byId, name, toast } from "../core/dom.js";
import { headline } from "../core/labels.js";
import { canAct, orderKey, orders, state, subscribe, update, whyNot } from "../core/store.js";

export const REASONS = [
  ["unit_unavailable", "Unit not available"],
  ["crew_needs_break", "Crew needs a break"],
  ["traffic_or_access", "Traffic or access"],
  ["another_unit", "Another unit suits"],
];
const WATCHED = 50;

const sending = new Set();
const given = new Map(); // our own recent answers, by decision
const gist = (answer) => answer && JSON.stringify([answer.status, answer.unit_id, answer.answered_by]);
const standingAnswer = (id) => state.live?.answers.find((answer) => answer.decision_id === id);

export function startAnswers() {
  subscribe(tellOfOtherAnswers);
}

export const accept = (order) => send(order, { status: "accepted" });
export const choose = (order, unit_id) => send(order, { status: "accepted", unit_id });
export const reject = (order, [code, reason]) => send(order, { status: "rejected", reason, code });

/** It stops at the first that fails, so that its message is not covered by the next. */
export async function acceptAll(open) {
  for (const order of open) if (!(await accept(order))) return;
}

export function rejectInOwnWords(order) {
  if (!canAct()) return toast([whyNot()], true);
  byId("reject-title").replaceChildren("Reject ", ...headline(order));
  byId("reject-reason").value = "";
  byId("reject").querySelector("form").onsubmit = () => {
    const renewed = orders().find((standing) => orderKey(standing) === orderKey(order)) ?? order;
    reject({ ...renewed, accepted: order.accepted }, ["other", byId("reject-reason").value]);
  };
  byId("reject").showModal();
}

/**
 * The card changes only once the answer is stored. A failure is said aloud, never retried unseen.
 * An earlier answer is replaced only by a dispatcher who saw it and rejects the order all the same.
 */
async function send(order, answer) {
  const id = order.decision_id;
  if (!canAct()) return toast([whyNot()], true);
  if (sending.has(id)) return false;
  sending.add(id);
  const known = [gist(standingAnswer(id)), gist({ ...answer, answered_by: state.name })];
  const body = { ...answer, if_unanswered: !(order.accepted && answer.status === "rejected") };
  try {
    await ask(publicPath(state.region, "decisions", id, "feedback"), { body, seconds: 20 });
    given.set(id, { order, known });
    if (given.size > WATCHED) given.delete(given.keys().next().value);
    const picked = state.picked === orderKey(order) ? null : state.picked;
    const stands = answer.status === "accepted" && !answer.unit_id;
    update({ answered: new Map(state.answered).set(id, stands), picked });
    const verb = answer.status === "accepted" ? "Accepted: " : "Rejected: ";
    toast([verb, ...headline({ ...order, unit_id: answer.unit_id ?? order.unit_id })]);
    return true;
  } catch (error) {
    const doubtful = error.status === 0 || error.status >= 500;
    const why = doubtful ? "That answer may not have been stored. Check the card, and answer again." : error.message;
    toast([...headline(order), ": ", why], true);
    return false;
  } finally {
    sending.delete(id);
  }
}

/** Someone has overruled this dispatcher, or answered at the same instant through another gateway. */
function tellOfOtherAnswers() {
  for (const [id, { order, known }] of given) {
    const other = standingAnswer(id);
    if (!other || known.includes(gist(other))) continue;
    known.push(gist(other));
    const instead = other.status === "accepted" && other.unit_id ? [" with ", name(other.unit_id)] : [];
    const who = name(other.answered_by ?? "Someone else");
    toast([who, " also answered ", ...headline(order), `: ${other.status}`, ...instead, ". Check the card."], true);
  }
}
