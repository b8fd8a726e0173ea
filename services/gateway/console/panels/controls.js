// Holding a unit, closing a station, diverting a hospital and closing a road; and undoing each.

import { ask, consolePath, publicPath } from "../core/api.js";
import { byId, choices, el, fill, name, setText, syncRows, toast } from "../core/dom.js";
import { canAct, mayAct, shown, state, subscribe, update, whyNot } from "../core/store.js";
import { soon } from "../core/words.js";

const DONE = { Reopen: "Reopened.", Release: "Released.", Restore: "Available again." };
const siteName = (site) => site.name || site.id;
const roadName = (road) => road.name || (road.near ? `Road by ${road.near}` : `Road ${road.road_id}`);

export function startControls() {
  byId("show-controls").onclick = () => openControls();
  byId("hold-unit").onsubmit = submitted((unit_id) => setHold(unit_id, true));
  byId("close-station").onsubmit = byId("divert-hospital").onsubmit = submitted(closeSite);
  byId("pick-road").onclick = () => update({ closing: state.closing ? null : { roads: [], area: null } });
  byId("closure-size").onchange = () => update({ closing: { roads: [], area: null } });
  byId("close-road").onclick = closeRoads;
  subscribe(draw);
}

/** With a symbol from the map, its form is filled in. */
export function openControls(kind, id) {
  document.body.classList.remove("wide");
  update({ panel: "controls", trial: null });
  const form = { unit: "hold-unit", station: "close-station", hospital: "divert-hospital" }[kind];
  if (form) queueMicrotask(() => (byId(form).querySelector("select").value = id));
}

export const setHold = (unit_id, hold) =>
  send({ type: "hold", unit_id, hold }, [hold ? "Held: " : "Released: ", name(unit_id)]);

/** A click on the map while a closure is being marked. A second click on a road unmarks it. */
export async function markClosure({ lat, lng: lon }, within_m) {
  const radius_m = Number(byId("closure-size").value);
  if (radius_m) return update({ closing: { roads: [], area: { lat, lon, radius_m } } });
  try {
    const road = await ask(consolePath(state.region, "road"), { query: { lat, lon, within_m } });
    if (!road) return toast(["No road is there. Zoom in, and click on its line."], true);
    if (!state.closing) return;
    const others = state.closing.roads.filter((marked) => marked.road_id !== road.road_id);
    update({ closing: { area: null, roads: others.length < state.closing.roads.length ? others : [...others, road] } });
  } catch (error) {
    toast([error.message], true);
  }
}

const submitted = (act) => async (event) => {
  event.preventDefault();
  const select = event.target.querySelector("select");
  if (await act(select.value)) select.value = "";
};

const lasting = () => ({ status: "closed", minutes: Number(byId("closure-minutes").value) || null });

function closeSite(site_id) {
  const sites = sitesNamed(site_id);
  const both = sites.map(({ label }) => label).join(", and ");
  if (sites.length > 1 && !confirm(`A station and a hospital share this id, so both would close: ${both}.`)) return false;
  return send({ type: "site", site_id, ...lasting() }, [name(both)]);
}

async function closeRoads() {
  const { roads, area } = state.closing;
  const named = area ? { area } : { road_ids: roads.map((road) => road.road_id) };
  if (await send({ type: "road", ...named, ...lasting() }, ["Closed."])) update({ closing: null });
}

async function send(body, done) {
  if (!canAct()) return toast([whyNot()], true);
  try {
    await ask(publicPath(state.region, "controls"), { body, seconds: 20 });
    toast(done);
    return true;
  } catch (error) {
    const doubtful = error.status === 0 || error.status >= 500;
    toast([doubtful ? "That may not have been stored. Check the list, and try again." : error.message], true);
    return false;
  }
}

function sitesNamed(id) {
  const { station, hospital } = state.geography;
  return [
    station.has(id) && { label: `${siteName(station.get(id))} closed` },
    hospital.has(id) && { label: `${siteName(hospital.get(id))} on divert` },
  ].filter(Boolean);
}

/** All that is held or closed, by the CAD or here, each with the control that ends it. */
function inForce({ units, closed_sites, closures }) {
  const holds = units
    .filter((unit) => unit.hold)
    .map(({ id }) => ({ label: `${id} held`, verb: "Release", undo: { type: "hold", unit_id: id, hold: false } }));
  const unavailable = units
    .filter((unit) => unit.unavailable)
    .map(({ id }) => ({ label: `${id} not available`, verb: "Restore", undo: { type: "available", unit_id: id } }));
  const sites = closed_sites.map(({ site_id, until }) => ({
    label: sitesNamed(site_id).map(({ label }) => label).join(", ") || `${site_id} closed`,
    until,
    undo: { type: "site", site_id, status: "open" },
  }));
  const roads = closures.map((closure) => ({
    label: `${closure.area ? areaName(closure.area) : roadName(closure)} ${closure.time_factor ? "slow" : "closed"}`,
    until: closure.until,
    undo: { type: "road", status: "open", ...(closure.area ? { area: closure.area } : { road_ids: [closure.road_id] }) },
  }));
  return [...unavailable, ...holds, ...sites, ...roads];
}

function areaName(area) {
  const [lon, lat] = area.coordinates?.[0][0] ?? [area.lon, area.lat];
  return `Area at ${lat.toFixed(3)}, ${lon.toFixed(3)}`;
}

function draw({ panel, trial, geography, closing }) {
  const picture = shown();
  const entries = picture ? inForce(picture) : [];
  const open = panel === "controls" && !trial && Boolean(picture);
  setText(byId("control-count"), entries.length || "");
  byId("controls").hidden = !open;
  byId("show-controls").ariaPressed = String(open);
  byId("map").classList.toggle("marking", Boolean(closing));
  if (closing && !(open && mayAct())) update({ closing: null });
  if (!open) return;

  byId("none-in-force").hidden = entries.length > 0;
  syncRows(byId("in-force"), entries, (entry) => JSON.stringify(entry.undo), makeEntry, drawEntry);
  Object.assign(byId("new-control"), { hidden: !mayAct(), disabled: !canAct() });
  const offer = (form, prompt, things) =>
    choices(byId(form).querySelector("select"), prompt, things.map((thing) => [thing.id, siteName(thing)]));
  const stillOpen = (site) => !picture.closed.has(site.id);
  offer("hold-unit", "Unit", picture.units.filter((unit) => !unit.hold));
  offer("close-station", "Station", geography.stations.filter(stillOpen));
  offer("divert-hospital", "Hospital", geography.hospitals.filter(stillOpen));
  drawMarking(closing, geography);
}

function makeEntry({ undo, verb = "Reopen" }) {
  // The second click of a double click would land on the entry that moves up.
  const onclick = (event) => event.detail > 1 || send(undo, [DONE[verb]]);
  return el("li", el("span.what"), el("button", { onclick }, verb));
}

function drawEntry(row, { label, until }) {
  const ends = until && el("small", ` until ${soon(until, shown().time, state.geography.timezone)}`);
  fill(row.firstChild, [label, until], () => [name(label), ends]);
  Object.assign(row.lastChild, { hidden: !mayAct(), disabled: !canAct() });
}

function drawMarking(closing, { has_roads }) {
  const size = byId("closure-size");
  size.options[0].disabled = !has_roads;
  if (!has_roads && size.selectedIndex === 0) size.selectedIndex = 1;
  setText(byId("pick-road"), closing ? "Cancel" : "Mark…");
  byId("marking").hidden = !closing;
  const marked = closing?.area ? [areaName(closing.area)] : [...new Set(closing?.roads.map(roadName))];
  fill(byId("marked"), marked, () => (marked.length ? [name(marked.join(", "))] : ["Click on the map."]));
  byId("close-road").disabled = !marked.length;
}
