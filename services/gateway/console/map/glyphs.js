// The map's symbols. Each status has a shape of its own, so none is told by colour alone.
// They are drawn once and then stamped, which is what keeps hundreds of moving units smooth.

import { el } from "../core/dom.js";
import { cached, colour, font, priorityTone, rem } from "./palette.js";

const CIRCLE = "M6 0A6 6 0 1 1-6 0A6 6 0 1 1 6 0Z";
const SHAPES = {
  available: { tone: "free", path: CIRCLE },
  relocating: { tone: "free", path: "M0-9.5 4.5-3.2A5.5 5.5 0 1 1-4.5-3.2Z", turns: true },
  dispatched: { tone: "busy", path: "M0-9 6.8 7 0 3.6-6.8 7Z", turns: true },
  on_scene: { tone: "busy", path: "M0-7.5 7.5 0 0 7.5-7.5 0Z" },
  transporting: { tone: "carrying", path: "M0-9 5.2-3V6.5H-5.2V-3Z", turns: true },
  at_hospital: { tone: "carrying", path: "M-5-5H5V5H-5Z" },
  on_break: { tone: "away", path: "M-5-5.5H-1.4V5.5H-5ZM1.4-5.5H5V5.5H1.4Z" },
  out_of_service: { tone: "away", path: "M-6-4-4-6 0-2 4-6 6-4 2 0 6 4 4 6 0 2-4 6-6 4-2 0Z" },
  unavailable: { tone: "away", path: CIRCLE, hollow: true },
  away: { tone: "away", path: "M-6-2H0V-6L7 0 0 6V2H-6Z" },
  station: { tone: "dim", path: "M0-5.5 5.2-1.2V4.6H-5.2V-1.2Z", hollow: true },
  hospital: { tone: "text", path: "M-2.2-6H2.2V-2.2H6V2.2H2.2V6H-2.2V2.2H-6V-2.2H-2.2Z" },
  closure: { tone: "urgent", path: `${CIRCLE}M-4-1.3H4V1.3H-4Z` },
  flag: { tone: "warning", path: "M0-5.5 6 5H-6ZM-.8-1.8H.8V1.6H-.8ZM-.8 2.4H.8V4H-.8Z" },
};
const PIN = "M0 0C-2.5-4.5-8.5-8.5-8.5-14.5A8.5 8.5 0 1 1 8.5-14.5C8.5-8.5 2.5-4.5 0 0Z";
const TURNS = 24;
const UNITS_A_REM = 13;

function sprite(width, height, draw) {
  const ratio = Math.max(2, devicePixelRatio);
  const image = el("canvas", { width: Math.ceil(width * ratio), height: Math.ceil(height * ratio) });
  const pen = image.getContext("2d");
  pen.scale(ratio, ratio);
  pen.translate(width / 2, height / 2);
  pen.lineJoin = "round";
  draw(pen);
  return { image, width: image.width / ratio, height: image.height / ratio, copies: new Map() };
}

function paint(pen, outline, tone, hollow) {
  const path = new Path2D(outline);
  Object.assign(pen, { strokeStyle: colour("halo"), lineWidth: 3, fillStyle: colour(hollow ? "halo" : tone) });
  if (!hollow) pen.stroke(path);
  pen.fill(path, "evenodd");
  Object.assign(pen, { strokeStyle: colour(tone), lineWidth: 1.3 });
  if (hollow) pen.stroke(path);
}

/** `heading` is in radians, clockwise from north. */
export function glyph(kind, heading = Math.PI / 2) {
  const { tone, path, turns, hollow } = SHAPES[kind];
  const turn = turns ? (Math.round((heading / 2 / Math.PI) * TURNS) + TURNS) % TURNS : 0;
  const scale = rem() / UNITS_A_REM;
  return cached(`${kind} ${turn}`, () =>
    sprite(24 * scale, 24 * scale, (pen) => {
      pen.scale(scale, scale);
      pen.rotate((turn / TURNS) * 2 * Math.PI);
      paint(pen, path, tone, hollow);
    }),
  );
}

/** A call, centred on the pin's point. It is hollow once enough units are on their way. */
export function pin(priority, hollow) {
  const scale = rem() / UNITS_A_REM;
  return cached(`pin ${priority} ${hollow}`, () =>
    sprite(24 * scale, 52 * scale, (pen) => {
      pen.scale(scale, scale);
      paint(pen, PIN, priorityTone(priority), hollow);
      pen.fillStyle = colour(hollow ? priorityTone(priority) : "on-bright");
      Object.assign(pen, { font: font(0.88 / scale, 750), textAlign: "center", textBaseline: "middle" });
      pen.fillText(priority, 0, -13.8);
    }),
  );
}

export function label(text, tone, size = 0.8, weight = 650) {
  return cached(`label ${tone} ${size} ${weight} ${text}`, () => {
    const letters = [...text];
    const short = letters.length > 24 ? `${letters.slice(0, 23).join("")}…` : text;
    const ruler = cached("ruler", () => el("canvas").getContext("2d"));
    ruler.font = font(size, weight);
    return sprite(ruler.measureText(short).width + 0.3 * rem(), size * 1.35 * rem(), (pen) => {
      Object.assign(pen, { font: ruler.font, textAlign: "center", textBaseline: "middle", lineWidth: 0.22 * rem() });
      Object.assign(pen, { strokeStyle: colour("halo"), fillStyle: colour(tone) });
      pen.strokeText(short, 0, 0);
      pen.fillText(short, 0, 0);
    });
  });
}

/** Copies whole screen pixels, which is quicker than scaling where there is no graphics card. */
export function stamp(pen, symbol, x, y, scale = 1) {
  const ratio = devicePixelRatio;
  const copy = resized(symbol, scale * ratio);
  const [left, top] = [Math.round(x * ratio - copy.width / 2), Math.round(y * ratio - copy.height / 2)];
  pen.drawImage(copy, left / ratio, top / ratio, copy.width / ratio, copy.height / ratio);
}

function resized({ image, width, height, copies }, scale) {
  if (!copies.has(scale)) {
    const copy = el("canvas", { width: Math.ceil(width * scale), height: Math.ceil(height * scale) });
    const pen = Object.assign(copy.getContext("2d"), { imageSmoothingQuality: "high" });
    pen.drawImage(image, 0, 0, copy.width, copy.height);
    copies.set(scale, copy);
  }
  return copies.get(scale);
}

/** A symbol for the page rather than the map. */
export function glyphImage(kind) {
  const source = () => {
    if (kind !== "call") return glyph(kind).image.toDataURL();
    const { image, width, height } = pin(1, false);
    const draw = (pen) => pen.drawImage(image, -width / 2, 0.9 * rem() - height / 2, width, height);
    return sprite(2.2 * rem(), 2.2 * rem(), draw).image.toDataURL();
  };
  return el("img.glyph", { alt: "", src: cached(`image ${kind}`, source) });
}
