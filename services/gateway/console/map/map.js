// The map: Leaflet pans and zooms, and two canvases draw the ground and everything that moves.

import { byId, el } from "../core/dom.js";
import { cursor, isBooked, orders, shading as liveShading, shown, state, subscribe } from "../core/store.js";
import { headlineGain } from "../core/words.js";
import { paintActors } from "./actors.js";
import { CanvasLayer, Plane } from "./canvas_layer.js";
import { Ground } from "./ground.js";
import { Motion, stillness } from "./motion.js";
import { forgetPalette, rem } from "./palette.js";
import { startPointer } from "./pointer.js";
import { chosenPreview, previewedCover } from "./preview.js";
import { Streets } from "./streets.js";

const FRAME_MS = 30;
const MARGIN = 0.25;
const NOBODY = { units: [], calls: [], closures: [], call: new Map(), closed: new Set() };

const map = L.map("map", {
  zoomControl: false,
  zoomSnap: 0,
  zoomDelta: 0.5,
  wheelPxPerZoomLevel: 90,
  minZoom: 4,
  maxZoom: 19,
});
const scene = { spots: [], zoneAt: (at) => scene.ground.zoneAt(scene.plane.point(at.lat, at.lng)) };
const ground = new CanvasLayer(paintGround, () => MARGIN);
const actors = new CanvasLayer(paintMoving, () => (scene.dragging ? MARGIN : 0));
const layers = [ground, actors];

export function startMap() {
  map.setView([0, 0], 12);
  map.attributionControl.setPrefix(false);
  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ position: "bottomright", imperial: false, maxWidth: 6 * rem() }).addTo(map);
  for (const layer of layers) layer.addTo(map);
  map.on("dragstart", () => (scene.dragging = true));
  map.on("moveend", () => {
    scene.dragging = false;
    actors.repaint();
    followStreets();
  });
  map.on("dragstart zoomstart", () => (scene.fitted = scene.fitting));
  new ResizeObserver(() => {
    map.invalidateSize();
    if (scene.fitted) fitRegion();
    restyle();
  }).observe(byId("map"));
  startPointer(map, scene);
  subscribe(draw);
}

export function fitRegion() {
  if (!scene.bounds) return;
  scene.fitting = scene.fitted = true;
  const padding = { padding: [rem(), 3.4 * rem()] };
  map.fitBounds(scene.bounds, { ...padding, animate: false, maxZoom: 16 });
  scene.fitting = false;
}

export function restyle() {
  forgetPalette();
  for (const layer of layers) layer.repaint();
}

function draw({ geography, radius, showBefore, moment, picked, aim }) {
  if (geography !== scene.geography) layOut(geography);
  if (!geography) return;
  const picture = shown();
  if (picture !== scene.picture) scene.motion.follow(picture?.units ?? [], moment === null && !scene.past);
  Object.assign(scene, { picture, past: moment !== null });

  const preview = chosenPreview();
  const cover = preview && previewedCover(preview);
  const counts = cover ? cover[showBefore ? "before" : "after"] : liveShading().cover;
  const changes = cover && !showBefore ? counts.map((count, zone) => count - cover.before[zone]) : null;
  const shading = { counts, radius, changes };
  if (JSON.stringify(shading) !== JSON.stringify(scene.shading)) ground.repaint();
  scene.shading = shading;
  if (picked && picked + aim !== scene.picked) bringIntoView(cursor());
  scene.picked = picked + aim;
  followStreets();
  actors.repaint();
}

const escaped = (text) => el("span", text).innerHTML; // Leaflet takes markup
const followStreets = () => scene.plane && scene.streets.follow(map, () => ground.repaint());

function layOut(geography) {
  const moved = geography?.name !== scene.geography?.name;
  scene.tiles?.remove();
  map.attributionControl.removeAttribution(scene.credit);
  Object.assign(scene, { geography, picture: null, shading: null, spots: [], plane: null, bounds: null });
  if (geography) {
    const [{ lat, lon }] = geography.stations;
    scene.plane = new Plane(lat, lon);
    scene.ground = new Ground(geography, scene.plane);
    scene.streets = new Streets(geography, scene.plane);
    scene.motion = new Motion(scene.plane);
    scene.bounds = L.latLngBounds(geography.stations.map((station) => [station.lat, station.lon]));
    for (const ring of geography.zones.flatMap((zone) => zone.rings)) {
      for (let i = 0; i < ring.length; i += 2) scene.bounds.extend([ring[i], ring[i + 1]]);
    }
    scene.credit = escaped(geography.map_credit);
    map.attributionControl.addAttribution(scene.credit);
    if (geography.tile_url) {
      const attribution = escaped(geography.tile_credit);
      scene.tiles = L.tileLayer(geography.tile_url, { attribution, maxZoom: 19 }).addTo(map);
    }
    ground.setOpaque(!geography.tile_url);
    if (moved) fitRegion();
  }
  ground.canvas.hidden = !geography;
  for (const layer of layers) layer.plane = scene.plane;
  restyle();
}

function bringIntoView(order) {
  if (!order) return;
  const { unit, call } = shown();
  const ends = [unit.get(order.unit_id), call.get(order.call_id) ?? state.geography.station.get(order.to_station)];
  const bounds = L.latLngBounds(ends.filter(Boolean).map(({ lat, lon }) => [lat, lon]));
  if (bounds.isValid() && !map.getBounds().contains(bounds)) {
    map.fitBounds(bounds, { maxZoom: map.getZoom(), padding: [6 * rem(), 6 * rem()] });
  }
}

function paintGround(frame) {
  scene.ground.paintZones(frame, scene.shading);
  scene.streets.paint(frame, map);
}

/** During a drag nothing glides or pulses: units jump with each new picture. */
function paintMoving(frame) {
  const began = performance.now();
  const { trial, preview, options } = state;
  const picture = scene.picture ?? NOBODY;
  const standing = orders();
  const gains = trial && !trial.station && options?.list.map((option) => [option.station_id, headlineGain(option).gain]);
  scene.spots = paintActors(frame, {
    ...scene,
    picture,
    preview,
    closing: state.closing,
    view: map.getSize(),
    orders: standing,
    options: gains ? new Map(gains) : null,
    focus: trial ? trial.unit : cursor()?.unit_id,
  });
  const pulsing = state.link.status === "live" && !stillness.matches && picture.calls.some((call) => call.lacking && !isBooked(call));
  clearTimeout(scene.nextFrame);
  if (!scene.dragging && (pulsing || began < scene.motion.restsAt)) {
    // A slow machine gets fewer frames, so that the keys stay quick. The first timer runs once the pixels are drawn.
    scene.nextFrame = setTimeout(() => {
      scene.nextFrame = setTimeout(() => actors.repaint(), Math.max(FRAME_MS - 16, performance.now() - began));
    });
  }
}
