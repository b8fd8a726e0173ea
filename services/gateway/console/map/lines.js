// Closures, and the lines from units to where they are going or should go.

import { glyph, label, stamp } from "./glyphs.js";
import { colour, priorityTone, rem } from "./palette.js";

const METRES_A_DEGREE = 111_195;

export function paintClosures(frame, closures) {
  const { pen, plane } = frame;
  for (const { area, lines = [], time_factor, marked } of closures) {
    const rings = area ? outline(area) : [];
    const points = rings[0] ?? lines[Math.floor(lines.length / 2)] ?? [];
    if (!points.length) continue;
    const path = area ? plane.polygon(rings) : lines.reduce((all, line) => plane.trace(all, line), new Path2D());
    const tone = marked ? "text" : time_factor ? "warning" : "urgent";
    frame.inPlane((pixel) => {
      Object.assign(pen, { strokeStyle: colour(tone), fillStyle: colour(tone), lineCap: "butt" });
      pen.lineWidth = (area ? 0.14 : 0.5) * rem() * pixel;
      pen.setLineDash(area ? [0.4 * rem() * pixel, 0.25 * rem() * pixel] : []);
      pen.stroke(path);
      if (area) {
        pen.globalAlpha = 0.2;
        pen.fill(path, "evenodd");
      } else {
        pen.strokeStyle = colour("halo"); // hollow, so that it is never taken for a route
        pen.lineWidth = 0.26 * rem() * pixel;
        pen.stroke(path);
      }
    });
    const middle = 2 * Math.floor(points.length / 4);
    const mean = (axis) =>
      points.reduce((sum, value, i) => sum + (i % 2 === axis ? value : 0), 0) / (points.length / 2);
    const { x, y } = frame.place(
      area ? { lat: mean(0), lon: mean(1) } : { lat: points[middle], lon: points[middle + 1] },
    );
    if (!marked) stamp(pen, time_factor ? label(`${time_factor}× slower`, tone) : glyph("closure"), x, y);
  }
}

function outline(area) {
  if (area.coordinates) return area.coordinates.map((ring) => ring.flatMap(([lon, lat]) => [lat, lon]));
  const north = area.radius_m / METRES_A_DEGREE;
  const east = north / Math.cos((area.lat * Math.PI) / 180);
  const angles = Array.from({ length: 48 }, (_, n) => (n * Math.PI) / 24);
  return [angles.flatMap((angle) => [area.lat + north * Math.cos(angle), area.lon + east * Math.sin(angle)])];
}

/** A thin thread from a unit on its way to the place that it is bound for. */
export function paintThread(pen, from, to, tone) {
  pen.save();
  Object.assign(pen, { strokeStyle: colour(tone), globalAlpha: 0.55, lineWidth: 0.09 * rem() });
  pen.setLineDash([0.05 * rem(), 0.3 * rem()]);
  pen.beginPath();
  pen.moveTo(from.x, from.y);
  pen.lineTo(to.x, to.y);
  pen.stroke();
  pen.restore();
}

/** A proposal: solid for a dispatch, dashed for a move. Without a route it is an arc. */
export function paintArrow(pen, from, to, priority, route) {
  const bend = { x: (from.x + to.x) / 2 + (to.y - from.y) / 5, y: (from.y + to.y) / 2 - (to.x - from.x) / 5 };
  const along = (t, axis) => (1 - t) ** 2 * from[axis] + 2 * t * (1 - t) * bend[axis] + t ** 2 * to[axis];
  const points = route ?? Array.from({ length: 41 }, (_, n) => ({ x: along(n / 40, "x"), y: along(n / 40, "y") }));
  const gap = (priority ? 0.3 : 0.7) * rem();
  const last = points.findLast((point) => Math.hypot(to.x - point.x, to.y - point.y) > gap + 0.7 * rem());
  if (!last) return;
  const angle = Math.atan2(to.y - last.y, to.x - last.x);
  const back = (distance, turn = 0, start = to) => ({
    x: start.x - distance * Math.cos(angle + turn),
    y: start.y - distance * Math.sin(angle + turn),
  });
  const tip = back(gap);
  const shaft = polyline([...points.slice(0, points.indexOf(last) + 1), back(gap + 0.6 * rem())]);
  const head = polyline([tip, back(0.8 * rem(), 0.45, tip), back(0.8 * rem(), -0.45, tip), tip]);
  const width = (route ? 0.24 : 0.16) * rem();
  const tone = colour(priority ? priorityTone(priority) : "move");
  pen.save();
  Object.assign(pen, { strokeStyle: colour("halo"), lineWidth: width + 0.22 * rem(), globalAlpha: 0.75 });
  pen.stroke(shaft);
  Object.assign(pen, { strokeStyle: tone, fillStyle: tone, lineWidth: width, globalAlpha: 1 });
  pen.setLineDash(priority ? [] : [0.4 * rem(), 0.45 * rem()]);
  pen.stroke(shaft);
  pen.fill(head);
  pen.restore();
}

function polyline(points) {
  const path = new Path2D();
  for (const { x, y } of points) path.lineTo(x, y);
  return path;
}
