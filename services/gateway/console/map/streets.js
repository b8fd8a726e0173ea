// Water, streets and their names. They are drawn over the shading, so that it never hides them.

import { ask, consolePath, pause } from "../core/api.js";
import { colour, font, rem } from "./palette.js";

const ROAD_STYLES = [
  { width: 0.05, metres: 4, alpha: 0.2 },
  { width: 0.085, metres: 6, alpha: 0.3 },
  { width: 0.14, metres: 8, alpha: 0.42 },
];
const FETCHED_MARGIN = 0.6; // of the view, on each side
const RETRY_SECONDS = 10;
const ZOOM_TOLERANCE = 0.3;
const NAME_APART_REMS = 16; // between two copies of one name
const EQUATOR_METRES = 40_075_017;

export const metresAPixel = (map) =>
  (EQUATOR_METRES * Math.cos((map.getCenter().lat * Math.PI) / 180)) / 2 ** (map.getZoom() + 8);

/** With a base map, each view is fetched, and the first stands in while a later one loads. Else it is the graph. */
export class Streets {
  constructor(geography, plane) {
    Object.assign(this, { geography, plane, loading: false, detail: null, overview: null, fetched: 0, painting: {} });
    const roads = geography.roads.map((segments) => plane.trace(new Path2D(), segments, true));
    this.graph = { roads, names: [] };
  }

  /** Fetch the map's view if what is held does not serve it, then call `loaded`. One request runs at a time. */
  async follow(map, loaded) {
    const serves = (part) =>
      part?.bounds.contains(map.getBounds().pad(FETCHED_MARGIN / 2)) && Math.abs(part.zoom - map.getZoom()) < ZOOM_TOLERANCE;
    if (!this.geography.has_base_map || this.loading || serves(this.detail) || !map.getSize().x) return;
    const [bounds, zoom] = [map.getBounds().pad(FETCHED_MARGIN), map.getZoom()];
    const within = (degrees, most) => Math.max(-most, Math.min(most, degrees));
    const query = {
      south: within(bounds.getSouth(), 90),
      west: within(bounds.getWest(), 180),
      north: within(bounds.getNorth(), 90),
      east: within(bounds.getEast(), 180),
      pixel_m: Math.max(0.05, metresAPixel(map)),
    };
    this.loading = true;
    const view = await ask(consolePath(this.geography.name, "streets"), { query, seconds: 30 }).catch(() => null);
    if (!view) await pause(RETRY_SECONDS);
    this.loading = false;
    if (!view) return; // the next picture asks again
    this.detail = { bounds, zoom, ...this.shaped(view) };
    this.overview ??= { ...this.detail, names: [] };
    this.fetched++;
    loaded();
    this.follow(map, loaded);
  }

  shaped({ roads, water, waterways, names }) {
    const { plane } = this;
    const joined = (lines) => lines.reduce((path, line) => plane.trace(path, line), new Path2D());
    return {
      roads: roads.map(joined),
      water: water.map((rings) => plane.polygon(rings)),
      waterways: joined(waterways),
      names: names.map((each) => ({ ...each, point: plane.point(each.lat, each.lon) })),
    };
  }

  /** The shading changes far more often than the view, so the painting is kept. */
  paint(frame, map) {
    if (!this.geography.roads.length && !this.detail) return;
    const held = this.detail?.bounds.intersects(map.getBounds()) && this.detail.zoom < map.getZoom() + 1;
    const part = (held ? this.detail : this.overview) ?? this.graph;
    const version = [this.fetched, held, colour("road"), rem()];
    frame.overlay(this.painting, version, (own) => this.paintPart(own, map, part));
  }

  paintPart(frame, map, { roads, water = [], waterways, names }) {
    const { pen } = frame;
    const boldness = Math.min(2.2, Math.max(0.7, Math.sqrt(frame.scale * 0.7)));
    const metre = 1 / metresAPixel(map);
    frame.inPlane((pixel) => {
      Object.assign(pen, { fillStyle: colour("water"), strokeStyle: colour("shore"), lineWidth: pixel });
      for (const area of water) {
        pen.fill(area, "evenodd");
        pen.stroke(area);
      }
      pen.lineWidth = 0.09 * rem() * boldness * pixel;
      if (waterways) pen.stroke(waterways);
      roads.forEach((path, rank) => {
        const { width, metres, alpha } = ROAD_STYLES[rank];
        Object.assign(pen, { strokeStyle: colour("road"), globalAlpha: alpha, lineCap: "butt" });
        pen.lineWidth = Math.max(width * rem() * boldness, metres * metre) * pixel;
        pen.stroke(path);
      });
    });
    paintNames(frame, names);
  }
}

/** In the order given, as far as there is room. A name takes up the grid squares along its line. */
function paintNames(frame, names) {
  const { pen } = frame;
  const side = 0.9 * rem();
  const taken = new Set();
  const written = new Map();
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineWidth: 0.2 * rem() });
  pen.strokeStyle = colour("halo");
  for (const { text, kind, point, angle } of names) {
    const { x, y } = frame.at(point);
    const copies = written.get(text) ?? [];
    const repeats = copies.some((copy) => Math.hypot(copy.x - x, copy.y - y) < NAME_APART_REMS * rem());
    if (!frame.holds({ x, y }) || repeats) continue;
    const letters = [...text];
    const short = letters.length > 32 ? `${letters.slice(0, 31).join("")}…` : text;
    pen.font = `${kind === "water" ? "italic " : ""}${font(0.8, 500)}`;
    const half = pen.measureText(short).width / 2;
    const squares = [];
    for (let along = -half; along <= half; along += side / 2) {
      for (const across of [-side / 3, side / 3]) {
        const left = x + along * Math.cos(angle) - across * Math.sin(angle);
        const top = y + along * Math.sin(angle) + across * Math.cos(angle);
        squares.push(`${Math.floor(left / side)} ${Math.floor(top / side)}`);
      }
    }
    if (squares.some((square) => taken.has(square))) continue;
    for (const square of squares) taken.add(square);
    written.set(text, [...copies, { x, y }]);
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.fillStyle = colour(kind === "water" ? "water-name" : "street-name");
    pen.strokeText(short, 0, 0);
    pen.fillText(short, 0, 0);
    pen.restore();
  }
}
