// Pointing at the map: a note on what is there, and a click to choose it.

import { openAlert } from "../advice/alerts.js";
import { byId, el, name } from "../core/dom.js";
import { unitTags } from "../core/labels.js";
import { isBooked, shown, state, stationName } from "../core/store.js";
import { FLAGS, STATUSES, duration, hours, plural, secondsBetween, soon, worded } from "../core/words.js";
import { showHistory } from "../history/history.js";
import { markClosure, openControls } from "../panels/controls.js";
import { tryStation, tryUnit } from "../panels/what_if.js";
import { rem } from "./palette.js";
import { endPreview } from "./preview.js";
import { metresAPixel } from "./streets.js";

/** `scene.spots` is what was last drawn, and `scene.zoneAt` gives a zone's index. */
export function startPointer(map, scene) {
  const spotAt = (point) => {
    const distance = (spot) => Math.hypot(spot.x - point.x, spot.y - point.y);
    const near = scene.spots.filter((spot) => distance(spot) < 0.85 * rem()).reverse();
    const station = state.trial?.unit && near.find((spot) => spot.kind === "station");
    return station || near.sort((a, b) => distance(a) - distance(b))[0];
  };
  map.on("mousemove", ({ containerPoint, latlng }) => {
    if (map.dragging.moving() || state.closing) return showTip(null);
    const spot = shown() && spotAt(containerPoint);
    map.getContainer().classList.toggle("pointing", Boolean(spot));
    showTip(spot ? describe(spot) : shown() && describeZone(scene.zoneAt(latlng)), containerPoint, map.getSize());
  });
  map.on("mouseout movestart", () => showTip(null));
  map.on("click", ({ containerPoint, latlng }) => {
    if (state.closing) markClosure(latlng, Math.min(2000, rem() * metresAPixel(map)));
    else if (shown()) choose(spotAt(containerPoint) ?? {});
  });
}

function choose({ kind, thing }) {
  const controlling = state.panel === "controls" && !state.trial;
  if (kind === "call" && state.moment === null) openAlert(thing);
  else if (kind === "call") showHistory({ call: thing.id });
  else if (kind === "hospital" || (kind && controlling)) openControls(kind, thing.id);
  else if (kind === "unit") tryUnit(thing.id);
  else if (kind === "station") tryStation(thing.id);
  else endPreview();
}

function showTip(lines, point, size) {
  const tip = byId("tip");
  tip.hidden = !lines;
  if (!lines) return;
  tip.replaceChildren(...lines.filter(Boolean).map((line) => el("p", ...[line].flat())));
  const beside = (at, length, room) => `${at + rem() + length < room ? at + rem() : at - rem() - length}px`;
  Object.assign(tip.style, { left: 0, top: 0 });
  Object.assign(tip.style, {
    left: beside(point.x, tip.offsetWidth, size.x),
    top: beside(point.y, tip.offsetHeight, size.y),
  });
}

const hourOf = (time) => soon(time, shown().time, state.geography.timezone);

function describe({ kind, thing }) {
  const { time, units, closed } = shown();
  const title = el("b", name(thing.name || thing.id));
  if (kind === "hospital") return [title, closed.has(thing.id) ? "Hospital, on divert" : "Hospital"];
  if (kind === "station") {
    const here = units.filter((unit) => unit.station === thing.id && unit.at_station).length;
    return [title, closed.has(thing.id) && "Closed", `Station: ${here} of ${plural(thing.capacity, "place")} taken`];
  }
  if (kind === "call") {
    return [
      [title, ` priority ${thing.priority}`],
      thing.address && name(thing.address),
      isBooked(thing)
        ? `Booked pickup at ${hourOf(thing.pickup_time)}`
        : `Open ${duration(secondsBetween(thing.clock_start, time))}, target ${thing.target_minutes} min`,
      thing.lacking ? `Needs ${plural(thing.lacking, "unit")}` : "A unit is on its way",
    ];
  }
  return [
    [title, ` ${STATUSES[thing.status]} for ${duration(secondsBetween(thing.since, time))}`],
    unitTags(thing).flatMap((tag) => [tag, " "]),
    thing.hold && "Held",
    thing.shift_end && `Shift ends at ${hourOf(thing.shift_end)}`,
    thing.call ? ["Call ", name(thing.call)] : thing.station && name(stationName(thing.station)),
    `Worked ${hours(thing.worked)} of ${hours(Math.max(0, thing.allowance))} allowed so far`,
    thing.flags.map((flag) => worded(FLAGS, flag)).join(", "),
  ];
}

function describeZone(index) {
  const zone = state.geography.zones[index];
  const { cover } = shown();
  if (!zone || !cover) return null;
  return [
    [el("b", "Zone ", name(zone.id)), ` ${zone.calls_per_hour.toFixed(2)} calls an hour`],
    ...state.geography.radii_minutes.map((radius, r) => `${plural(cover[r][index], "free unit")} within ${radius} min`),
  ];
}
