// Finding a call by its id: its card if it has one, and otherwise its history.

import { pick } from "../advice/cursor.js";
import { byId, el, fill } from "../core/dom.js";
import { cards, shown, subscribe } from "../core/store.js";
import { showHistory } from "./history.js";

export function startSearch() {
  byId("find-call").onsubmit = (event) => {
    event.preventDefault();
    const typed = byId("call-id").value.trim();
    if (!typed || !shown()) return;
    byId("call-id").value = "";
    byId("call-id").blur();
    const id = meant(typed);
    const card = cards().find(({ call }) => call?.id === id);
    if (card) pick(card);
    else showHistory({ call: id });
  };
  subscribe(() => fill(byId("call-ids"), known(), () => known().map((value) => el("option", { value }))));
}

function known() {
  const { calls = [], units = [], recent = [] } = shown() ?? {};
  const ids = [...calls.map((call) => call.id), ...units.map((unit) => unit.call), ...recent.map((order) => order.call_id)];
  return [...new Set(ids.filter(Boolean))].sort();
}

/** A part of an id is never completed: C1 may be a call that has ended, and C12 one that is open. */
function meant(typed) {
  const ids = known();
  return ids.includes(typed) ? typed : (ids.find((id) => id.toLowerCase() === typed.toLowerCase()) ?? typed);
}
