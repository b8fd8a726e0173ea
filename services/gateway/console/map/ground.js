// The zones, shaded by their cover.

import { el } from "../core/dom.js";
import { label, stamp } from "./glyphs.js";
import { SHADES, cached, colour, rem } from "./palette.js";

const MOST_SIGNS = 150;
const PALEST = 0.6;

export class Ground {
  constructor(geography, plane) {
    this.tiled = Boolean(geography.tile_url);
    this.zones = geography.zones.map((zone) => ({
      ...zone,
      path: plane.polygon(zone.rings),
      bounds: plane.bounds(zone.rings),
      centre: plane.point(zone.lat, zone.lon),
    }));
  }

  /** `counts` may be null, when they are not known. `changes` marks the zones that a move would alter. */
  paintZones(frame, { counts, radius, changes }) {
    const { pen } = frame;
    const shadeOf = (index) => (counts ? SHADES[radius].findLastIndex((least) => counts[index] >= least) : -1);
    pen.fillStyle = colour("ground");
    if (!this.tiled) pen.fillRect(0, 0, frame.size.x, frame.size.y);
    frame.inPlane((pixel) => {
      const hatch = hatching(pen, pixel);
      const edged = this.zones.length <= 400 * Math.max(1, frame.scale / 2);
      const faded = Math.max(PALEST, Math.min(1, 1.3 - 0.15 * Math.log2(frame.scale))); // so that streets stand out
      Object.assign(pen, { lineWidth: pixel, globalAlpha: this.tiled ? PALEST : faded });
      this.zones.forEach(({ path, bounds }, index) => {
        if (!frame.touches(bounds)) return;
        const shade = shadeOf(index);
        const tone = colour(shade < 0 ? "unknown" : `cover-${shade}`);
        pen.fillStyle = shade === 0 ? hatch : tone;
        pen.fill(path, "evenodd");
        pen.strokeStyle = edged ? colour("ground") : tone;
        pen.stroke(path);
      });
    });
    if (changes) this.paintChanges(frame, changes);
  }

  paintChanges(frame, changes) {
    const { pen } = frame;
    const changed = this.zones.map((zone, index) => ({ ...zone, by: changes[index] })).filter((zone) => zone.by);
    const tone = (zone) => (zone.by > 0 ? "free" : "priority-2");
    frame.inPlane((pixel) => {
      for (const zone of changed) {
        Object.assign(pen, { fillStyle: colour(tone(zone)), strokeStyle: colour(tone(zone)), globalAlpha: 0.16 });
        pen.fill(zone.path, "evenodd");
        Object.assign(pen, { globalAlpha: 0.7, lineWidth: 0.09 * rem() * pixel });
        pen.setLineDash(zone.by > 0 ? [] : [4 * pixel, 4 * pixel]);
        pen.stroke(zone.path);
      }
    });
    for (const zone of changed.length <= MOST_SIGNS ? changed : []) {
      const { x, y } = frame.at(zone.centre);
      stamp(pen, label(zone.by > 0 ? "+1" : "−1", tone(zone), 0.8, 700), x, y);
    }
  }

  zoneAt({ x, y }) {
    const pen = cached("ruler", () => el("canvas").getContext("2d"));
    return this.zones.findIndex((zone) => zone.bounds.contains([x, y]) && pen.isPointInPath(zone.path, x, y, "evenodd"));
  }
}

function hatching(pen, pixel) {
  const tile = cached("hatch", () => {
    const side = Math.round(0.55 * rem() * devicePixelRatio);
    const canvas = el("canvas", { width: side, height: side });
    const brush = canvas.getContext("2d");
    Object.assign(brush, { fillStyle: colour("cover-0"), strokeStyle: colour("hatch"), lineWidth: side / 9 });
    brush.fillRect(0, 0, side, side);
    brush.globalAlpha = 0.75;
    brush.stroke(
      new Path2D([0, 1, 2].map((n) => `M${(n - 2) * side} ${2 * side}L${(n + 1) * side} ${-side}`).join("")),
    );
    return canvas;
  });
  const pattern = pen.createPattern(tile, "repeat");
  pattern.setTransform(new DOMMatrix().scale(pixel / devicePixelRatio));
  return pattern;
}
