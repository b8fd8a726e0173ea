// Every crew on duty, with its work this shift against what it is allowed so far.

import { byId, el, fill, name, setText, syncRows } from "../core/dom.js";
import { tagsMark, unitTags } from "../core/labels.js";
import { hospitalName, shown, state, stationName, subscribe, update } from "../core/store.js";
import { FLAGS, STATUSES, hours, isFree, naturally, worded } from "../core/words.js";
import { glyphImage } from "../map/glyphs.js";
import { tryUnit } from "./what_if.js";

export function startCrews() {
  byId("crew-filter").oninput = () => update();
  subscribe(draw);
}

function draw({ trial, panel }) {
  const units = shown()?.units ?? [];
  setText(byId("crew-count"), units.length || "");
  if (trial || panel !== "crews") return;
  const wanted = byId("crew-filter").value.trim().toLowerCase();
  const matches = (unit) => [unit.id, ...unit.capabilities].some((text) => text.toLowerCase().includes(wanted));
  const listed = units.filter(matches).sort((a, b) => naturally(a.id, b.id));
  syncRows(byId("crew-rows"), listed, (unit) => unit.id, makeRow, drawRow);
}

const makeRow = (unit) => el("li", el("button.quiet", { onclick: () => tryUnit(unit.id) }));

function drawRow(row, unit) {
  const { id, status, station, at_station, flags, worked, allowance, hold } = unit;
  const share = Math.min(1, worked / Math.max(allowance, 1));
  const over = worked > allowance;
  const button = row.firstChild;
  const looks = [state.theme, state.geography.digest];
  const advised = status === "on_scene" && shown().destinations.find((advice) => advice.unit_id === id)?.hospital_id;
  const told = [advised, status, station, at_station, flags, worked, over, share.toFixed(1), tagsMark(unit), hold];
  fill(button, [told, looks], () => {
    row.classList.toggle("over", over);
    row.classList.toggle("flagged", flags.length > 0);
    const bar = el("i");
    bar.style.width = `${100 * share}%`;
    const posted = station && isFree({ status });
    const doing = posted ? [at_station ? "at " : "to ", name(stationName(station))] : [STATUSES[status]];
    if (advised) doing.push(" → ", name(hospitalName(advised)));
    const doubts = flags.length > 0 && [`▲ ${flags.map((flag) => worded(FLAGS, flag)).join(", ")}`];
    button.title = `${STATUSES[status]}. Worked ${hours(worked)}${over ? ", over the allowance" : ""}. ${doubts || ""}`;
    return [
      glyphImage(status),
      el(
        "span.told",
        el("span.id", name(id)),
        el("span.tags", hold && el("span.chip.held", "Held"), ...unitTags(unit)),
        el("span.doing", ...(doubts || doing)),
      ),
      el("span.worked", hours(worked), el("span.meter", bar)),
    ];
  });
}
