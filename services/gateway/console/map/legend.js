// What the shades and symbols mean, and the choice of radius.

import { byId, el, fill, setText, syncRows } from "../core/dom.js";
import { shading, shown, subscribe, update } from "../core/store.js";
import { STATUSES, capabilityName, percent } from "../core/words.js";
import { glyphImage } from "./glyphs.js";
import { SHADES } from "./palette.js";

const RARE = ["on_break", "out_of_service", "unavailable", "away"];

export function startLegend() {
  subscribe(drawShading);
  subscribe(drawCapabilities);
  subscribe(drawSymbols);
}

function drawShading({ geography, radius }) {
  const { name } = shading();
  byId("radii").dataset.label = `Free ${name ? `${name} ` : ""}units within`;
  const radii = geography?.radii_minutes ?? [];
  byId("shading").hidden = !geography;
  fill(byId("radii"), radii, () =>
    radii.map((minutes, r) =>
      el("button", { title: "ONQ"[r], onclick: () => update({ radius: r, capability: null }) }, `${minutes} min`),
    ),
  );
  [...byId("radii").children].forEach((button, r) => (button.ariaPressed = String(r === radius)));
  fill(byId("scale"), radius, () =>
    SHADES[radius].map((least, shade, all) => {
      const most = all[shade + 1] - 1;
      const swatch = el("span", most === least ? `${least}` : most ? `${least}–${most}` : `${least}+`);
      swatch.style.setProperty("--tone", `var(--cover-${shade})`);
      return swatch;
    }),
  );
}

/** Each button shades the map by that capability's cover, or by all units again. */
function drawCapabilities({ geography }) {
  const capabilities = shown()?.capabilities ?? [];
  const toggle = (name) => update({ capability: shading().name === name ? null : name, radius: 0 });
  syncRows(
    byId("capabilities"),
    capabilities.length ? [{}, ...capabilities] : [],
    ({ name }) => name,
    ({ name }) =>
      name ? el("button", { onclick: () => toggle(name) }, el("bdi", capabilityName(name)), " ", el("b")) : el("p"),
    (node, { name, covered }) => {
      if (!name) return setText(node, `Demand within ${geography.radii_minutes[0]} min, by capability`);
      node.ariaPressed = String(shading().name === name);
      setText(node.lastChild, percent(covered));
    },
  );
}

function drawSymbols({ theme }) {
  const present = new Set(shown()?.units.map((unit) => unit.status));
  const statuses = Object.entries(STATUSES).filter(([status]) => !RARE.includes(status) || present.has(status));
  const places = Object.entries({ call: "Call", station: "Station", hospital: "Hospital", closure: "Closed" });
  const entry = ([kind, meaning]) => el("li", glyphImage(kind), meaning);
  const stroke = (spec, meaning) => el("li", el(spec), meaning);
  fill(byId("legend"), [statuses, theme], () => [
    ...[...statuses, ...places].map(entry),
    stroke("i.stroke", "Proposed dispatch"),
    stroke("i.stroke.move", "Proposed move"),
  ]);
}
