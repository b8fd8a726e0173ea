// The list on the left: one card for each incident, and one for each move.

import { byId, el, fill, name, setText, syncRows } from "../core/dom.js";
import { priorityBadge, tagsMark, unitTags } from "../core/labels.js";
import { canAct, cards, cursor, isBooked, mayAct, orderKey, orders, shown, state, subscribe, wanting } from "../core/store.js";
import { CALL_WARNINGS, STATUSES, duration, plural, secondsBetween, soon, worded } from "../core/words.js";
import { showHistory } from "../history/history.js";
import { acceptAll } from "./answers.js";
import { pick } from "./cursor.js";
import { guarded, noteLayout } from "./guard.js";
import { drawOrder, makeOrder } from "./orders.js";

const drawn = new WeakMap();
let highlighted = null;

export function startCards() {
  subscribe(draw);
}

function draw() {
  const standing = orders();
  const current = cursor();
  syncRows(
    byId("orders"),
    cards(),
    (card) => card.key,
    (card) => (card.call ? makeIncident(card) : el("li.card", el("ol.rows"))),
    (node, card) => drawCard(node, card, current),
  );
  const place = `${state.picked} ${state.aim}`;
  const marked = byId("orders").querySelector("[aria-current=true]") ?? byId("orders").querySelector(".current");
  if (place !== highlighted) marked?.scrollIntoView({ block: "nearest" });
  highlighted = place;
  noteLayout();
  setText(byId("order-count"), standing.filter((order) => !order.accepted).length || "");
  byId("view-only").hidden = !state.permissions.length || state.permissions.includes("act");
  byId("no-orders").hidden = cards().length > 0;
  setText(byId("no-orders"), emptiness(shown()));
}

function emptiness(picture) {
  if (!picture) return "Waiting for the first picture.";
  return picture.units.length ? "Nothing to answer." : "No unit is on duty. Units appear once the CAD reports them.";
}

function makeIncident({ call }) {
  const onclick = () => pick(drawn.get(node), drawn.get(node).orders.includes(cursor()) ? cursor() : undefined);
  const history = el("button.quiet.past", { onclick: () => showHistory({ call: call.id }) }, "History");
  const all = guarded(el("button.all"), () => acceptAll(drawn.get(node).orders.filter((order) => !order.accepted)));
  const node = el(
    "li.card.incident",
    { onclick },
    el("header", el("span.badge"), el("h2"), el("span.age"), history),
    el("div.about"),
    el("ul.sent"),
    el("ol.rows"),
    el("p.unserved"),
    all,
  );
  history.addEventListener("click", (event) => event.stopPropagation());
  node.dataset.call = call.id;
  return node;
}

function drawCard(node, card, current) {
  const part = (selector) => node.querySelector(selector);
  const { call, orders: own } = card;
  drawn.set(node, card);
  node.dataset.key = card.key;
  node.dataset.rank = call?.priority ?? own[0].priority ?? "move";
  node.classList.toggle("current", own.includes(current) || card.key === state.picked);
  node.classList.toggle("several", own.length > 1);
  node.classList.toggle("resting", card.resting);
  syncRows(part(".rows"), own, orderKey, makeOrder, (row, order) => drawOrder(row, order, order === current));
  if (!call) return;

  const { time, unit } = shown();
  const { timezone } = state.geography;
  fill(part(".badge"), call.priority, () => [priorityBadge(call.priority)]);
  fill(part("h2"), [call.id, call.call_type], () => [name(call.id), call.call_type && el("small", name(call.call_type))]);
  const waited = secondsBetween(call.clock_start, time);
  setText(part(".age"), isBooked(call) ? `in ${duration(-waited)}` : duration(waited));
  part(".age").classList.toggle("loss", waited > call.target_minutes * 60);
  const { address, description, needs, pickup_time, warnings, duplicate_of, standby, destination, note } = call;
  const pickup = pickup_time && soon(pickup_time, time, timezone);
  fill(part(".about"), [address, description, needs, pickup, warnings, duplicate_of, standby, destination, note], () => [
    address && el("p.address", { dir: "auto" }, address),
    description && el("p.description", { dir: "auto", title: description }, description),
    el(
      "p.needs",
      pickup && el("b", `Booked pickup at ${pickup}. `),
      standby && el("b", "Standby, with no patient. "),
      "Needs ",
      name(needs.map(({ kind, count }) => plural(count, kind)).join(", ")),
    ),
    destination && el("p.needs", "Takes the patient to ", name(destination)),
    note && el("p.caution", "▲ ", name(note)),
    ...warnings.map((warning) =>
      warning === "possible_duplicate" && duplicate_of
        ? el("p.caution", "▲ May be the same patient as call ", name(duplicate_of))
        : el("p.caution", `▲ ${worded(CALL_WARNINGS, warning)}`),
    ),
  ]);
  const sent = call.units.map((id) => unit.get(id));
  fill(
    part(".sent"),
    sent.map((each) => [each.id, each.status, tagsMark(each)]),
    () => sent.map((each) => el("li", el("b", name(each.id)), ...unitTags(each), el("span", STATUSES[each.status]))),
  );
  const lack = wanting(call, own);
  part(".unserved").hidden = !lack;
  part(".unserved").dataset.cause = call.unserved?.cause ?? "";
  fill(part(".unserved"), lack, () => [name(lack ?? "")]);
  const open = own.filter((order) => !order.accepted);
  Object.assign(part(".all"), { hidden: open.length < 2 || !mayAct(), disabled: !canAct() });
  setText(part(".all"), `Accept all ${open.length}`);
  part(".all").dataset.meaning = open.map(orderKey).join();
}
