// Fetches the route, and cover before and after, for the highlighted order or the what-if.

import { ask, consolePath } from "../core/api.js";
import { byId, el, fill, name, setText } from "../core/dom.js";
import { cursor, orders, shading, shown, state, stationName, subscribe, update } from "../core/store.js";
import { layerName, percent } from "../core/words.js";

const REFRESH_MS = 1500;
const MOVE_REFRESH_MS = 15_000;

export function startPreview() {
  subscribe(keepFresh("preview", subject, (answer) => answer));
  subscribe(keepFresh("options", unitToPlace, (answer) => ({ list: answer.options })));
  subscribe(drawBar);
  subscribe(followMoves);
  byId("show-before").onclick = () => update({ showBefore: true });
  byId("show-after").onclick = () => update({ showBefore: false });
  byId("end-preview").onclick = endPreview;
}

export const endPreview = () => update({ picked: null, trial: null, showBefore: false });

/** The preview, if the dispatcher asked for one: the map does not leave the live cover by itself. */
export function chosenPreview() {
  const { preview, picked, trial, geography } = state;
  return (picked || trial) && preview && preview.after[0].length === geography?.zones.length ? preview : null;
}

/** Units by zone and the share of demand in reach, before and after, for the capability or the radius that is chosen. */
export function previewedCover(preview) {
  const { name } = shading();
  const all = ["before", "after", "covered_before", "covered_after"].map((field) => [field, preview[field][state.radius]]);
  return (name && preview.layers.find((layer) => layer.name === name)) || Object.fromEntries(all);
}

const change = (layer) => layer.covered_after - layer.covered_before;

/** In a mixed fleet, `ALS 64% → 54%` for each capability, losses first. */
export const layerChanges = (preview) =>
  preview.layers.toSorted((a, b) => change(a) - change(b)).map(({ name: layer, covered_before, covered_after }) =>
    el(
      covered_after < covered_before ? "p.columns.loss" : "p.columns",
      name(layerName(layer)),
      " ",
      el("b", `${percent(covered_before)} → ${percent(covered_after)}`),
    ),
  );

const moment = () => (state.moment === null ? null : new Date(state.moment).toISOString());

function subject() {
  if (state.trial) return state.trial.unit && state.trial.station ? state.trial : null;
  const order = cursor();
  return order ? { unit: order.unit_id, station: order.to_station, call: order.call_id } : null;
}

function unitToPlace() {
  const order = cursor();
  const unit = state.trial ? state.trial.unit : order?.kind === "relocation" && order.unit_id;
  return unit ? { unit } : null;
}

/** A view that keeps `state[field]` the answer to whatever `question` now gives. */
function keepFresh(field, question, shape) {
  let asked = { mark: "null" };
  return async () => {
    const query = shown() && question();
    const at = moment();
    const mark = JSON.stringify(query && [state.region, query, at]);
    const recent = asked.waiting || at !== null || performance.now() - asked.since < REFRESH_MS;
    if (mark === asked.mark && (!query || recent)) return;
    if (mark !== asked.mark) update({ [field]: null });
    const mine = (asked = { mark, since: performance.now(), waiting: true });
    if (!query) return;
    const answer = await ask(consolePath(state.region, "what-if"), { query: { ...query, at } }).catch(() => null);
    mine.waiting = false;
    if (mine === asked) update({ [field]: answer && { ...query, ...shape(answer) } });
  };
}

let askingOfMove = false;

/** A move states only its greatest gain. In a mixed fleet this finds, a move at a time, what each capability gains or loses. */
async function followMoves({ moveChanges }) {
  const moves = shown()?.capabilities.length ? orders().filter((order) => order.purpose === "cover" && !order.accepted) : [];
  const age = (order) => performance.now() - (moveChanges.get(order.decision_id)?.at ?? -Infinity);
  const move = moves.find((order) => age(order) === Infinity) ?? moves.find((order) => age(order) > MOVE_REFRESH_MS);
  if (!move || askingOfMove) return;
  askingOfMove = true;
  const query = { unit: move.unit_id, station: move.to_station, at: moment() };
  const { changes = [] } = await ask(consolePath(state.region, "what-if"), { query }).catch(() => ({}));
  const kept = [...moveChanges].filter(([id]) => moves.some((order) => order.decision_id === id));
  askingOfMove = false;
  update({ moveChanges: new Map(kept).set(move.decision_id, { changes, at: performance.now() }) });
}

function drawBar({ showBefore }) {
  const preview = chosenPreview();
  byId("preview").hidden = !preview;
  if (!preview) return;
  const { unit, station } = preview;
  fill(byId("preview-title"), [unit, station], () =>
    station ? ["Cover with ", name(unit), " at ", name(stationName(station))] : ["Cover with ", name(unit), " away"],
  );
  const cover = previewedCover(preview);
  fill(byId("preview-layers"), preview.layers.map((layer) => [layer.name, layer.covered_before, layer.covered_after]), () => layerChanges(preview));
  for (const [id, share, pressed] of [
    ["show-before", cover.covered_before, showBefore],
    ["show-after", cover.covered_after, !showBefore],
  ]) {
    byId(id).ariaPressed = String(pressed);
    setText(byId(id).querySelector("b"), percent(share));
  }
}
