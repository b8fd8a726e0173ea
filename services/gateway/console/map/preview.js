// Fetches the route, and cover before and after, for the highlighted order or the what-if.

import { ask, consolePath } from "../core/api.js";
import { byId, el, fill, name, setText } from "../core/dom.js";
import { cursor, shading, shown, state, stationName, subscribe, update } from "../core/store.js";
import { isLoss, layerName, percent } from "../core/words.js";

const REFRESH_MS = 1500;

export function startPreview() {
  subscribe(keepFresh("preview", subject, (answer) => answer));
  subscribe(keepFresh("options", unitToPlace, (answer) => ({ list: answer.options })));
  subscribe(drawBar);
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

/** In a mixed fleet, `ALS 64% → 54%` for each capability, losses first. */
export const layerChanges = (preview) =>
  preview.layers.map(({ name: layer, covered_before, covered_after, gain }) =>
    el(
      isLoss(gain) ? "p.columns.loss" : "p.columns",
      name(layerName(layer)),
      " ",
      el("b", `${percent(covered_before)} → ${percent(covered_after)}`),
    ),
  );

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
    const at = state.moment === null ? null : new Date(state.moment).toISOString();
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
