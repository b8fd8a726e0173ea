// Everything on the map that keeps its size: stations, hospitals, units, calls and their names.

import { isBooked } from "../core/store.js";
import { glyph, pin, stamp } from "./glyphs.js";
import { paintArrow, paintClosures, paintThread } from "./lines.js";
import { stillness } from "./motion.js";
import { paintNames } from "./names.js";
import { colour, priorityTone, rem } from "./palette.js";

const PULSE_MS = 1600;
const CROWD = 120; // with more units than this in view, symbols shrink and only the names that matter are written

/** Gives what was drawn where, topmost last, for the pointer. */
export function paintActors(frame, { geography, picture, orders, motion, preview, options, focus, closing, view }) {
  const { pen } = frame;
  const now = performance.now();
  const sites = (kind, things) =>
    things.map((thing) => ({ kind, thing, ...frame.place(thing) })).filter((spot) => frame.holds(spot));
  const stations = sites("station", geography.stations);
  const hospitals = sites("hospital", geography.hospitals);
  const calls = sites("call", picture.calls);
  const placed = picture.units
    .filter((unit) => !unit.flags.includes("no_place"))
    .map((thing) => ({ kind: "unit", thing, ...frame.at(motion.position(thing.id, now)) }));
  const units = placed.filter((spot) => frame.holds(spot));
  const margin = (frame.size.y - view.y) / 2;
  const crowded = units.filter((spot) => frame.holds(spot, 30 - margin)).length > CROWD;
  const size = crowded ? 0.62 : 1;
  fanOut(units, size);

  paintClosures(frame, picture.closures);
  const marked = closing?.area ? [closing] : (closing?.roads ?? []);
  paintClosures(frame, marked.map((closure) => ({ ...closure, marked: true })));
  for (const { x, y, kind, thing } of [...stations, ...hospitals]) {
    stamp(pen, glyph(kind), x, y, size * (crowded ? 0.8 : 1));
  }
  paintJourneys(frame, { geography, picture, orders, preview, placed, crowded });
  for (const { x, y, thing } of units) {
    if (thing.id === focus) ring(pen, x, y, 0.9, "text", 1);
    pen.globalAlpha = thing.flags.includes("stale_gps") ? 0.55 : 1;
    stamp(pen, glyph(thing.status, motion.heading(thing.id)), x, y, thing.id === focus ? 1 : size);
    pen.globalAlpha = 1;
    if (thing.flags.length) stamp(pen, glyph("flag"), x - 0.5 * rem(), y - 0.55 * rem(), 0.8 * size);
  }
  for (const { x, y } of [...stations, ...hospitals].filter(({ thing }) => picture.closed.has(thing.id))) {
    stamp(pen, glyph("closure"), x + 0.5 * rem(), y - 0.55 * rem(), 0.8); // over the units that wait there
  }
  paintNames(frame, { units, stations, hospitals, calls, crowded, size, orders, preview, options, focus });
  for (const { x, y, thing } of calls.sort((a, b) => b.thing.priority - a.thing.priority)) {
    const phase = stillness.matches ? 0.4 : (now % PULSE_MS) / PULSE_MS;
    const waiting = thing.lacking && !isBooked(thing);
    if (waiting) ring(pen, x, y, 0.4 + 1.6 * phase, priorityTone(thing.priority), 1 - phase);
    stamp(pen, pin(thing.priority, !waiting), x, y, waiting ? 1.1 : 0.85 * size);
  }
  return [...hospitals, ...stations, ...units, ...calls.map((spot) => ({ ...spot, y: spot.y - rem() }))];
}

function paintJourneys(frame, { geography, picture, orders, preview, placed, crowded }) {
  const spots = new Map(placed.map((spot) => [spot.thing.id, spot]));
  const goal = (call, station) => {
    const thing = call ? picture.call.get(call) : geography.station.get(station);
    return thing && frame.place(thing);
  };
  for (const { thing, ...from } of crowded ? [] : placed) {
    const responding = thing.status === "dispatched";
    const to = responding ? goal(thing.call) : thing.status === "relocating" && goal(null, thing.station);
    if (to) paintThread(frame.pen, from, to, responding ? "busy" : "free");
  }
  for (const order of orders.toReversed()) {
    const [from, to] = [spots.get(order.unit_id), goal(order.call_id, order.to_station)];
    const routed = preview?.unit === order.unit_id && preview.station === order.to_station;
    if (from && to && !routed) paintArrow(frame.pen, from, to, order.priority);
  }
  const [from, to] = preview ? [spots.get(preview.unit), goal(preview.call, preview.station)] : [];
  if (!from || !to) return;
  const route = [from];
  for (let i = 2; i < preview.route.length; i += 2) {
    route.push(frame.place({ lat: preview.route[i], lon: preview.route[i + 1] }));
  }
  paintArrow(frame.pen, from, to, picture.call.get(preview.call)?.priority, route);
}

/** Units that stand at one spot are set side by side, so that none hides another, or the hospital they are at. */
function fanOut(units, size) {
  const groups = new Map();
  for (const spot of units) {
    const { lat, lon, status } = spot.thing;
    if (["relocating", "dispatched", "transporting"].includes(status)) continue;
    const key = `${lat.toFixed(3)} ${lon.toFixed(3)}`;
    groups.set(key, [...(groups.get(key) ?? []), spot]);
  }
  for (const group of groups.values()) {
    const besideHospital = group.some((spot) => spot.thing.status === "at_hospital");
    if (group.length === 1 && !besideHospital) continue;
    const reach = Math.max(besideHospital ? 0.95 : 0.55, group.length * 0.16) * rem() * size;
    group.forEach((spot, index) => {
      const angle = (2 * Math.PI * index) / group.length;
      spot.x += reach * Math.cos(angle);
      spot.y += reach * Math.sin(angle);
    });
  }
}

function ring(pen, x, y, radius, tone, alpha) {
  Object.assign(pen, { strokeStyle: colour(tone), lineWidth: 0.13 * rem(), globalAlpha: alpha });
  pen.beginPath();
  pen.arc(x, y, radius * rem(), 0, 2 * Math.PI);
  pen.stroke();
  pen.globalAlpha = 1;
}
