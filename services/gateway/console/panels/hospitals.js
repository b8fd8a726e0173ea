// Each hospital's queue, with the longest wait first.

import { byId, el, fill, name, setText, syncRows } from "../core/dom.js";
import { shown, subscribe, update } from "../core/store.js";
import { naturally } from "../core/words.js";
import { openControls } from "./controls.js";

export const wholeMinutes = (value) => `${Math.round(value)} min`;

export function startHospitals() {
  byId("show-hospitals").onclick = () => update({ panel: "hospitals", trial: null });
  subscribe(draw);
}

function draw({ trial, panel }) {
  const hospitals = shown()?.hospitals ?? [];
  const open = !trial && panel === "hospitals";
  const troubled = hospitals.filter((each) => each.long_hand_over || each.on_divert).length;
  setText(byId("hospital-count"), troubled ? `▲${troubled}` : "");
  byId("show-hospitals").ariaPressed = String(open);
  byId("hospitals").hidden = !open;
  if (!open) return;
  const longest = ({ waiting }) => waiting[0]?.minutes ?? -1;
  const listed = hospitals.toSorted((a, b) => longest(b) - longest(a) || naturally(a.name, b.name));
  syncRows(byId("hospital-rows"), listed, (each) => each.hospital_id, makeRow, drawRow);
  byId("no-hospitals").hidden = listed.length > 0;
}

function makeRow({ hospital_id }) {
  return el("li", el("button.quiet", { title: "Put on divert, or reopen", onclick: () => openControls("hospital", hospital_id) }));
}

function drawRow(row, hospital) {
  const { specialties, on_divert, inbound, advised, long_hand_over } = hospital;
  const waiting = hospital.waiting.map(({ unit_id, minutes }) => [unit_id, wholeMinutes(minutes)]);
  const next = wholeMinutes(hospital.wait_minutes);
  const figure = (value, label, bad) => el(bad ? "span.loss" : "span", el("b", value), label);
  const crews = (label, entries) =>
    entries.length > 0 && el("span.crews", label, ...entries.flatMap(([id, time], n) => [n ? ", " : "", name(id), time && ` ${time}`]));
  fill(row.firstChild, [hospital.name, specialties, on_divert, waiting, inbound, advised, next, long_hand_over], () => [
    el("span.title", name(hospital.name), on_divert && el("span.chip.held", "On divert"), ...specialties.map((word) => el("span.chip", name(word)))),
    el(
      "span.figures",
      figure(waiting.length, "waiting"),
      figure(waiting.length ? `${long_hand_over ? "▲ " : ""}${waiting[0][1]}` : "–", "longest", long_hand_over),
      figure(inbound.length, "inbound"),
      figure(next, "next crew"),
    ),
    crews("There: ", waiting),
    crews("Inbound: ", inbound.map((id) => [id])),
    crews("Advised: ", advised.map((id) => [id])),
  ]);
}
