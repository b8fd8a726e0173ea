// The names on the map, most important first, as far as there is room.

import { isBooked } from "../core/store.js";
import { signed } from "../core/words.js";
import { label, stamp } from "./glyphs.js";
import { priorityTone, rem } from "./palette.js";

const SITE_ROOM_REMS = 200; // the area that each station or hospital needs before all are named
const CLEAR_OF_UNITS_REMS = 1.1; // from a station, past the units that wait there and their names

export function paintNames(
  frame,
  { units, stations, hospitals, calls, crowded, size, orders, preview, options, focus },
) {
  const names = new Names(frame.pen, [...units, ...hospitals, ...stations], calls, size);
  const advised = new Set([focus, ...orders.map((order) => order.unit_id)]);
  const targets = new Set([preview?.station, ...orders.map((order) => order.to_station)]);
  const siteName = ({ thing }) => thing.name || thing.id;

  for (const spot of units.filter(({ thing }) => advised.has(thing.id))) {
    names.write(spot, label(spot.thing.id, "text", 0.95, 750), !crowded || spot.thing.id === focus);
  }
  for (const { x, y, thing } of calls.filter((spot) => spot.thing.lacking && !isBooked(spot.thing))) {
    names.write({ x, y: y - 1.2 * rem() }, label(thing.id, priorityTone(thing.priority), 0.9, 750), false, 0.85);
  }
  for (const spot of stations) {
    const gain = options?.get(spot.thing.id);
    if (gain !== undefined) names.write(spot, label(signed(gain), gain < 0 ? "priority-2" : "free", 0.85, 750));
    else if (targets.has(spot.thing.id)) {
      names.write(spot, label(siteName(spot), "move", 0.85), spot.thing.id === preview?.station);
    }
  }
  for (const spot of crowded ? [] : units.filter(({ thing }) => !advised.has(thing.id))) {
    names.write(spot, label(spot.thing.id, "text"));
  }
  const sites = [...hospitals, ...stations.filter(({ thing }) => !targets.has(thing.id))];
  if (!options && sites.length * SITE_ROOM_REMS * rem() ** 2 < frame.size.x * frame.size.y) {
    for (const spot of sites) {
      const text = label(siteName(spot), "text", 0.8, 500);
      if (!names.write(spot, text)) names.write(spot, text, false, CLEAR_OF_UNITS_REMS);
    }
  }
}

/** Writes each name on the first side of its symbol that is free, and leaves it out if none is. */
class Names {
  constructor(pen, symbols, pins, size) {
    const side = 0.85 * rem() * size;
    this.pen = pen;
    this.taken = symbols.map(({ x, y }) => ({ x, y, width: side, height: side }));
    this.taken.push(...pins.map(({ x, y }) => ({ x, y: y - 1.1 * rem(), width: side, height: 1.4 * side })));
  }

  write({ x, y }, text, always = false, gapRems = always ? 0.95 : 0.6) {
    const { width, height } = text;
    const gap = gapRems * rem();
    const sides = [
      [x + gap + width / 2, y],
      [x - gap - width / 2, y],
      [x, y + gap + height / 2],
      [x, y - gap - height / 2],
    ].map(([left, top]) => ({ x: left, y: top, width, height }));
    const overlap = (a, b) =>
      Math.abs(a.x - b.x) * 2 < a.width + b.width && Math.abs(a.y - b.y) * 2 < a.height + b.height;
    const clear = (box) => !this.taken.some((other) => overlap(box, other));
    const box = sides.find(clear) ?? (always && sides[0]);
    if (!box) return false;
    this.taken.push(box);
    stamp(this.pen, text, box.x, box.y);
    return true;
  }
}
