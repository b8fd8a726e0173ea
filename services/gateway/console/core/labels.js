// Small pieces that several panels share.

import { el, name } from "./dom.js";
import { destination } from "./store.js";

export function priorityBadge(priority, otherwise = "Move") {
  const badge = el("span.priority", priority ? `P${priority}` : otherwise);
  badge.dataset.rank = priority ?? "move";
  return badge;
}

/** What a unit can do. */
export function unitTags({ capabilities, transports }) {
  const tags = capabilities.map((capability) => el("span.chip", name(capability)));
  return transports === false ? [...tags, el("span.chip", { title: "It cannot transport a patient" }, "no transport")] : tags;
}

/** `M3 → call C7`, or `M3 → Station 9`. */
export function headline(order) {
  return [name(order.unit_id), el("span.to", order.kind === "dispatch" ? " → call " : " → "), name(destination(order))];
}
