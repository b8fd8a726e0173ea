// Below the cards, what was advised earlier and what became of it.

import { byId, el, fill, name, syncRows } from "../core/dom.js";
import { headline } from "../core/labels.js";
import { shown, state, subscribe } from "../core/store.js";
import { WITHDRAWALS, clock, minutes, signed, worded } from "../core/words.js";
import { showHistory } from "../history/history.js";

export function startEarlier() {
  subscribe(drawRecent);
}

function drawRecent() {
  const standing = new Set(shown()?.orders.map((order) => order.decision_id));
  const lastWord = new Map((shown()?.recent ?? []).map((decision) => [decision.decision_id, decision]));
  const answers = new Map(shown()?.answers.map((answer) => [answer.decision_id, answer]));
  const decisions = [...lastWord.values()]
    .filter((decision) => !standing.has(decision.decision_id))
    .sort((a, b) => b.sequence - a.sequence);
  byId("recent").previousElementSibling.hidden = !decisions.length;
  syncRows(
    byId("recent"),
    decisions,
    (decision) => `${state.region} ${decision.decision_id}`,
    () => el("li"),
    (row, decision) => {
      const answer = answers.get(decision.decision_id);
      fill(row, [decision.sequence, answer], () => [recentRow(decision, answer)]);
    },
  );
}

function recentRow(decision, answer) {
  const dispatch = decision.kind === "dispatch";
  const outcome =
    (decision.cause && worded(WITHDRAWALS, decision.cause)) ?? (dispatch ? minutes(decision.eta_minutes) : signed(decision.coverage_gain));
  const verb = answer?.status === "accepted" && answer.unit_id ? "changed" : answer?.status;
  const agrees = !decision.cause || verb !== "accepted"; // an accepted order may be withdrawn later
  return el(
    decision.cause ? "button.quiet.withdrawn" : "button.quiet",
    { title: decision.reason, onclick: () => showHistory(dispatch ? { call: decision.call_id } : { unit: decision.unit_id }) },
    el("time", clock(decision.time, state.geography.timezone).slice(0, 5)),
    el("span.what", ...headline(decision)),
    answer?.answered_by && agrees ? el("span", `${verb} by `, name(answer.answered_by)) : el("span", outcome),
  );
}
