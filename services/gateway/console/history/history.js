// The audit trail of a call or a unit.

import { ask, publicPath } from "../core/api.js";
import { byId, el, name, sentence } from "../core/dom.js";
import { state, stationName } from "../core/store.js";
import { clock } from "../core/words.js";
import { playBack } from "./playback.js";

const SOURCES = { cad: "CAD", dispatcher: "Dispatcher", moveup: "moveup" };
let latest;

/** `subject` is `{ call }` or `{ unit }`. */
export async function showHistory(subject) {
  const rows = byId("history-rows");
  latest = subject;
  byId("history-title").replaceChildren(subject.call ? "Call " : "Unit ", name(subject.call ?? subject.unit));
  rows.replaceChildren("Reading the log…");
  byId("history").showModal();
  const content = await ask(publicPath(state.region, "audit"), { query: subject, seconds: 120 }).then(
    ({ entries }) => (entries.length ? entries.map(entryRow) : ["The last day's log says nothing of it."]),
    (error) => [error.message],
  );
  if (latest !== subject) return;
  rows.replaceChildren(...content);
  rows.scrollTop = rows.scrollHeight;
}

function entryRow({ time, source, text, event, decision }) {
  const onclick = () => {
    byId("history").close();
    playBack(Date.parse(time) + 1); // the log's times are finer than a browser's
  };
  const { unit_id, call_id, station_id, to_station, from_station } = event ?? decision;
  const names = [
    unit_id,
    call_id,
    ...[station_id, to_station, from_station].map((id) => id && stationName(id)),
    event?.reason,
    event?.answered_by,
    event?.entered_by,
  ];
  const row = el(
    "li",
    el("button", { onclick }, clock(time, state.geography.timezone)),
    el("span.source", SOURCES[source]),
    el("span", ...sentence(text, names)),
  );
  row.dataset.source = source;
  return row;
}
