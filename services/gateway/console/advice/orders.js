// One recommendation, as a row of its card.

import { byId, el, fill, name, sentence, setText } from "../core/dom.js";
import { headline, priorityBadge, tagsMark, unitTags } from "../core/labels.js";
import { canAct, cardOf, destination, mayAct, orderKey, secondsLeft, shown, state, stationName } from "../core/store.js";
import { PURPOSES, STATUSES, duration, headlineGain, isFree, isLoss, minutes, secondsBetween, signed } from "../core/words.js";
import { showHistory } from "../history/history.js";
import { tryStation, tryUnit } from "../panels/what_if.js";
import { REASONS, accept, choose, reject, rejectInOwnWords, takeBack } from "./answers.js";
import { pick } from "./cursor.js";
import { guarded } from "./guard.js";

const ENDING_SECONDS = 30;
const drawn = new WeakMap();

export function makeOrder(first) {
  const button = (spec, act, ...content) => guarded(el(spec, ...content), () => act(drawn.get(row)));
  const reason = (why, index) => button("button", (order) => reject(order, why), el("kbd", index + 1), ` ${why[1]}`);
  const only = (act) => (event) => {
    event.stopPropagation();
    act();
  };
  const row = el(
    "li.order",
    { onclick: only(() => pick(cardOf(drawn.get(row)), drawn.get(row))) },
    el(
      "header",
      el("span.badge"),
      el("h3"),
      el("span.tags"),
      el("span.drive"),
      button("button.primary.accept", accept, "Accept ", el("kbd", "A")),
    ),
    el("div.cautions"),
    el("p.verdict"),
    el("p.facts"),
    el("p.reason"),
    el("p.others"),
    el("div.excuses", { role: "group", ariaLabel: "Reject because" }, ...REASONS.map(reason)),
    el(
      "div.answers",
      button("button.refuse", rejectInOwnWords, el("kbd", "R"), " Reject…"),
      button("button.take-back", takeBack, "Take back…"),
      el("button.quiet.past", { onclick: only(() => showHistory({ unit: first.unit_id })) }, "History"),
      el("span.left"),
    ),
    el("p.sending", { role: "status" }, "Sending your answer…"),
    el("i.fuse"),
  );
  if (state.moment === null) setText(byId("spoken"), `New: ${first.unit_id} to ${destination(first)}.`);
  return row;
}

export function drawOrder(row, order, current) {
  const part = (selector) => row.querySelector(selector);
  const left = secondsLeft(order);
  const unit = shown().unit.get(order.unit_id);
  const dispatch = order.kind === "dispatch";
  drawn.set(row, order);
  row.ariaCurrent = String(current);
  row.classList.toggle("accepted", Boolean(order.accepted));
  row.classList.toggle("overdue", order.overdue);
  row.classList.toggle("ending", left <= ENDING_SECONDS);

  const source = [order.decision_id, destination(order)];
  fill(part(".badge"), source, () => [priorityBadge(order.priority, PURPOSES[order.purpose])]);
  fill(part("h3"), source, () => headline(order));
  fill(part(".tags"), [source, tagsMark(unit)], () => [
    ...(unit && dispatch ? unitTags(unit) : []),
    order.first_help && el("span.chip.help", "First help"),
  ]);
  setText(part(".drive"), dispatch ? `${order.no_road ? "~" : ""}${minutes(order.eta_minutes)}` : "");
  const names = [order.unit_id, destination(order), order.diverted_from, order.replaces_unit_id];
  fill(part(".reason"), source, () => sentence(order.reason, names));
  fill(part(".cautions"), source, () => cautions(order));
  setText(part(".left"), `${duration(left)} left`);
  part(".fuse").style.transform = `scaleX(${Math.max(0, left / secondsBetween(order.time, order.expires_at))})`;

  const facts = dispatch ? dispatchFacts(order) : moveFacts(order);
  fill(part(".facts"), facts, () =>
    facts.map(([value, label, bad]) => el(bad ? "span.loss" : "span", el("b", value), " ", name(label))),
  );
  (dispatch ? drawUnits : drawStations)(part(".others"), order, () => drawn.get(row));

  part(".verdict").hidden = !order.accepted;
  const by = order.answered_by ? [" by ", name(order.answered_by)] : [];
  const silence = order.overdue && duration(secondsBetween(order.accepted, shown().time));
  fill(part(".verdict"), [order.answered_by, silence], () =>
    silence
      ? ["▲ Accepted", ...by, ` ${silence} ago, and the CAD has not confirmed it`]
      : ["✓ Accepted", ...by, ". Waiting for the CAD"],
  );
  part(".excuses").hidden = !mayAct() || Boolean(order.accepted);
  for (const button of row.querySelectorAll(".guarded")) {
    Object.assign(button, { hidden: !mayAct() && !button.matches(".other"), disabled: !canAct() });
    Object.assign(button.dataset, { meaning: orderKey(order), verb: button.dataset.verb ?? button.textContent });
  }
  part(".refuse").hidden ||= Boolean(order.accepted);
  part(".take-back").hidden ||= !order.accepted;
  part(".sending").hidden = !state.sending.has(order.decision_id);
}

/** What accepting would undo, or what cannot be relied on. These show even while the row is folded. */
function cautions({ diverted_from, replaces_unit_id, no_road }) {
  return [
    diverted_from && el("p.caution", "▲ Diverts it from call ", name(diverted_from)),
    replaces_unit_id && el("p.caution", "▲ Stand down ", name(replaces_unit_id)),
    no_road && el("p.caution", "▲ No road reaches the call: the time is a guess"),
  ];
}

function dispatchFacts(order) {
  const call = shown().call.get(order.call_id);
  if (!call) return [];
  const spare = call.target_minutes - order.eta_minutes - secondsBetween(call.clock_start, shown().time) / 60;
  const several = call.needs.length > 1 && order.need;
  const kind = several && [...order.need.capabilities, order.need.transports ? "ambulance" : "unit"].join(" ");
  const timing = [minutes(Math.abs(spare)), spare < 0 ? "over target" : "under target", spare < 0];
  return kind ? [timing, ["", `as the ${kind}`]] : [timing];
}

function moveFacts(order) {
  const drive = [minutes(order.drive_minutes), "drive"];
  if (order.purpose === "break") return [["Break", order.from_station === order.to_station ? "now" : "on arrival"], drive];
  if (order.purpose === "shift_end") return [["Homeward", "as the shift ends"], drive];
  const changes = state.moveChanges.get(order.decision_id)?.changes ?? [];
  const losses = changes.filter(({ gain }) => isLoss(gain));
  const told = losses.length ? [...losses, changes.at(-1)] : [{ gain: order.coverage_gain, name: null }];
  return [...[...new Set(told)].map(({ name: layer, gain }) => [signed(gain), layer ?? "cover", isLoss(gain)]), drive];
}

/** Each accepts the order with that unit in place of the one advised. */
function drawUnits(node, order, now) {
  const others = order.alternatives.map((other) => ({ ...other, ...shown().unit.get(other.unit_id) }));
  node.hidden = !others.length;
  const told = (other) => (other.status && !isFree(other) ? STATUSES[other.status] : minutes(other.eta_minutes));
  fill(node, others.map((other) => [other.unit_id, tagsMark(other), told(other)]), () => [
    "Or send ",
    ...others.map((other) => {
      const button = el("button.other", name(other.unit_id), " ", ...unitTags(other), ` ${told(other)}`);
      button.dataset.verb = other.unit_id;
      return guarded(button, () => choose(now(), other.unit_id));
    }),
  ]);
}

/** For the highlighted move, the next best stations. Each opens its what-if. */
function drawStations(node, order) {
  const known = state.options?.unit === order.unit_id && order.purpose === "cover" ? state.options.list : [];
  const best = known
    .filter((option) => option.station_id !== order.to_station && !option.full && option.within_rules)
    .slice(0, 2)
    .map((option) => [option.station_id, `${headlineGain(option).text}, ${Math.round(option.drive_minutes)} min`]);
  const compare = (station) => (event) => {
    event.stopPropagation();
    tryUnit(order.unit_id);
    tryStation(station);
  };
  node.hidden = !best.length;
  fill(node, best, () => [
    "What if ",
    ...best.map(([id, cost]) => el("button.other", { onclick: compare(id) }, name(stationName(id)), ` ${cost}`)),
  ]);
}
