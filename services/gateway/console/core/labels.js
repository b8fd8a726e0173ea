// Small pieces that several panels share.

import { el, name } from "./dom.js";
import { destination } from "./store.js";

export function priorityBadge(priority, otherwise = "Move") {
  const badge = el("span.priority", priority ? `P${priority}` : otherwise);
  badge.dataset.rank = priority ?? "move";
  return badge;
}

/** What a unit can do, and what it is kept for. */
export const unitTags = ({ capabilities, transports, vehicle, reserved, standby }) =>
  [
    ...capabilities.map((capability) => el("span.chip", name(capability))),
    transports === false && el("span.chip", { title: "It cannot transport a patient" }, "no transport"),
    vehicle && el("span.chip", name(vehicle)),
    reserved && el("span.chip.held", { title: "It gives no cover, and is never moved" }, "Reserved"),
    standby && el("span.chip", { title: "It has no patient, so priority 1 may take it" }, "Standby"),
  ].filter(Boolean);

/** Changes whenever a unit's tags do. */
export const tagsMark = (unit) => unit && [unit.capabilities, unit.transports, unit.vehicle, unit.reserved, unit.standby];

/** `M3 → call C7`, or `M3 → Station 9`. */
export function headline(order) {
  return [name(order.unit_id), el("span.to", order.kind === "dispatch" ? " → call " : " → "), name(destination(order))];
}
