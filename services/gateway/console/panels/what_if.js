// Trying a unit at a station. Nothing is sent to anyone.

import { byId, choices, el, fill, name, setText, syncRows } from "../core/dom.js";
import { canAct, mayAct, shown, state, stationName, subscribe, update } from "../core/store.js";
import { STATUSES, headlineGain, isFree, isLoss, minutes, percent } from "../core/words.js";
import { showHistory } from "../history/history.js";
import { chosenPreview, layerChanges } from "../map/preview.js";
import { setHold } from "./controls.js";

const BEST = 6;

export function startWhatIf() {
  byId("show-crews").onclick = () => update({ panel: "crews", trial: null });
  byId("show-what-if").onclick = () => tryUnit(state.trial?.unit ?? null);
  byId("trial-unit").onchange = (event) => update({ trial: { ...state.trial, unit: event.target.value || null } });
  byId("trial-station").onchange = (event) => tryStation(event.target.value || null);
  byId("trial-history").onclick = () => showHistory({ unit: state.trial.unit });
  byId("trial-hold").onclick = () => setHold(state.trial.unit, !shown().unit.get(state.trial.unit).hold);
  subscribe(draw);
}

export function tryUnit(unit) {
  document.body.classList.remove("wide");
  update({ trial: { unit, station: null }, picked: null, showBefore: false });
}

export const tryStation = (station) => update({ trial: { ...state.trial, station }, showBefore: false });

function draw({ trial, geography, options, panel }) {
  const open = Boolean(trial && shown());
  byId("what-if").hidden = !open;
  byId("crews").hidden = open || panel !== "crews";
  byId("show-what-if").ariaPressed = String(open);
  byId("show-crews").ariaPressed = String(!byId("crews").hidden);
  if (!open) return;
  const units = shown().units.map((unit) => [unit.id, unit.id]);
  choices(byId("trial-unit"), "Choose a unit", units, trial.unit);
  const stations = geography.stations
    .filter((station) => !shown().closed.has(station.id))
    .map((station) => [station.id, station.name || station.id]);
  choices(byId("trial-station"), "Choose a station", stations, trial.station);

  const list = options?.unit === trial.unit ? options.list : [];
  const unit = shown().unit.get(trial.unit);
  Object.assign(byId("trial-hold"), { hidden: !unit || !mayAct(), disabled: !canAct() });
  setText(byId("trial-hold"), unit?.hold ? "Release this unit" : "Hold this unit");
  drawResult(
    unit,
    list.find((option) => option.station_id === trial.station),
  );
  byId("trial-heading").hidden = !list.length;
  byId("trial-history").hidden = !trial.unit;
  syncRows(
    byId("trial-options"),
    list
      .filter((option) => !option.full)
      .sort((a, b) => b.within_rules - a.within_rules)
      .slice(0, BEST),
    (option) => option.station_id,
    (option) => el("li", el("button.quiet", { onclick: () => tryStation(option.station_id) })),
    ({ firstChild: button }, option) => {
      const { station_id, drive_minutes } = option;
      button.ariaPressed = String(station_id === trial.station);
      fill(button, [headlineGain(option), drive_minutes], () => [
        el("span.what", name(stationName(station_id))),
        minutes(drive_minutes),
        gainFigure("b", option),
      ]);
    },
  );
}

function gainFigure(tag, outcome) {
  const { gain, text } = headlineGain(outcome);
  return el(`${tag}.${isLoss(gain) ? "loss" : "gain"}`, name(text));
}

function drawResult(unit, option) {
  const preview = chosenPreview();
  const cautions = [
    unit && !isFree(unit) && `${STATUSES[unit.status]} now: this supposes that it were free.`,
    unit?.hold && "It is held, so no move will be advised.",
    shown().closed.has(state.trial.station) && "That station is closed.",
    option?.full && "That station is full.",
    option?.within_rules === false && "The crew rules would not allow this move.",
  ].filter(Boolean);
  const { gain, drive_minutes, covered_before, covered_after } = preview ?? {};
  const row = (label, value) => el("p.columns", label, el("b", value));
  fill(byId("trial-result"), [Boolean(unit), gain, drive_minutes, covered_before, covered_after, preview?.changes, cautions], () => [
    ...(preview
      ? [
          gainFigure("strong", preview),
          el("p", "in demand likely to be covered"),
          row("Drive", minutes(drive_minutes)),
          preview.layers.length > 0 && el("p.part", `Demand within ${state.geography.radii_minutes[0]} min, by capability`),
          ...layerChanges(preview),
          preview.layers.length > 0 && el("p.part", "By units of any kind"),
          ...state.geography.radii_minutes.map((radius, r) =>
            row(`Within ${radius} min`, `${percent(covered_before[r])} → ${percent(covered_after[r])}`),
          ),
        ]
      : [el("p", `Choose a ${unit ? "station" : "unit"}, here or on the map. Nothing is sent.`)]),
    ...cautions.map((caution) => el("p.caution", caution)),
  ]);
}
