// Everything the page knows, and what follows from it. Views read it and redraw; only `update` changes it.

import { plural, secondsBetween } from "./words.js";

export const state = {
  regions: [],
  permissions: [],
  name: null, // who is signed in
  region: null,
  geography: null,
  live: null, // the newest picture
  link: { status: "connecting" },
  moment: null, // in playback, the time asked for
  past: null, // and its picture
  picked: null, // the key of the card that the dispatcher chose
  aim: null, // the key of the highlighted order
  sending: new Set(), // the decisions whose answers are on their way
  answered: new Map(), // answers sent, until a picture shows them: whether each leaves its order standing
  radius: 0,
  capability: null, // shade by this one's cover
  panel: "crews", // or "hospitals" or "controls"; a trial covers any
  closing: null, // a road closure being marked: { roads, area }
  trial: null, // what-if: { unit, station }
  options: null,
  moveChanges: new Map(), // by decision, what a move does to each capability's cover
  preview: null,
  showBefore: false,
  theme: document.documentElement.dataset.theme,
};

const UNSERVED_AFTER_SECONDS = 2; // a call reaches the page a moment before its recommendation does

const views = [];
let due = false;
let listed = null;

export const subscribe = (view) => views.push(view);

export function update(changes = {}) {
  Object.assign(state, changes);
  listed = null;
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    for (const view of views) {
      try {
        view(state);
      } catch (error) {
        reportError(error); // one view's fault must not freeze the others
      }
    }
  });
}

export const keyed = (things) => new Map(things.map((thing) => [thing.id, thing]));

/** Add look-ups by id. */
export function indexed(picture) {
  if (!picture) return picture;
  const closed = new Set(picture.closed_sites.map((site) => site.site_id));
  return { ...picture, unit: keyed(picture.units), call: keyed(picture.calls), closed };
}

export const shown = () => (state.geography ? (state.moment === null ? state.live : state.past) : null);

/** The same for an order and its renewal, so that a card stays put when one follows the other. */
export const orderKey = (order) =>
  JSON.stringify([order.unit_id, goalOf(order), order.priority, order.diverted_from, order.replaces_unit_id]);

export const goalOf = (order) => `${order.kind} ${order.call_id ?? order.to_station}`;

/** Each call with its orders, and each other order alone. The most urgent is first, and those `resting` are last. */
export function cards() {
  if (listed) return listed;
  const picture = shown();
  const answered = state.moment === null ? state.answered : new Map();
  const found = new Map((picture?.calls ?? []).map((call) => [call, { key: `call ${call.id}`, call, orders: [] }]));
  for (const given of picture?.orders ?? []) {
    const stands = answered.get(given.decision_id);
    if (stands === false) continue;
    const order = stands && !given.accepted ? { ...given, accepted: picture.time, answered_by: state.name } : given;
    const card = found.get(picture.call.get(order.call_id));
    if (card) card.orders.push(order);
    else found.set(order, { key: orderKey(order), orders: [order] });
  }
  listed = [...found.values()].map((card) => ({ ...card, tier: tier(card), resting: tier(card) >= RESTING }));
  for (const { orders: own } of listed) own.sort((a, b) => a.eta_minutes - b.eta_minutes || a.sequence - b.sequence);
  const priority = ({ call }) => call?.priority ?? 10;
  const longer = (a, b) => (a.call && b.call ? secondsBetween(b.call.clock_start, a.call.clock_start) : 0);
  return listed.sort((a, b) => a.tier - b.tier || priority(a) - priority(b) || longer(a, b));
}

const RESTING = 6;

function tier({ call, orders: own }) {
  const cause = call?.unserved?.cause;
  const open = own.some((order) => !order.accepted);
  const unserved = call && (call.note || (cause !== "held" && wanting(call, own)));
  const urgent = call?.priority === 1;
  const overdue = own.some((order) => order.overdue);
  const tiers = [urgent && open, overdue, urgent && unserved, call && open, unserved, open, own.length, !isBooked(call), true];
  return cause === "unattended" ? tiers.length : tiers.findIndex(Boolean);
}

/** In the order of the cards. */
export const orders = () => cards().flatMap((card) => card.orders);

export const cardOf = (order) => cards().find((card) => card.orders.some((own) => orderKey(own) === orderKey(order)));

/** Its pickup is still to come. */
export const isBooked = (call) => Boolean(call?.pickup_time) && secondsBetween(shown().time, call.clock_start) > 0;

/** Why a call lacks a unit that none of these orders would give it, or null. Playback does not know the reason. */
export function wanting(call, own) {
  if (call.unserved && call.lacking) return call.unserved.reason;
  const short = call.lacking - own.filter((order) => !order.first_help).length;
  if (short <= 0 || secondsBetween(call.clock_start, shown().time) < UNSERVED_AFTER_SECONDS) return null;
  if (shown().catching_up) return "Advice is paused.";
  return own.length ? `No recommendation for ${plural(short, "more unit")}.` : `No ${call.unmet[0]} is recommended.`;
}

/** The highlighted order. */
export const cursor = () => orders().find((order) => orderKey(order) === state.aim);

export const secondsLeft = (order) => secondsBetween(shown().time, order.expires_at);

export function stationName(id) {
  return state.geography.station.get(id)?.name || id;
}

export const hospitalName = (id) => state.geography.hospital.get(id)?.name || id;

export const destination = (order) => (order.kind === "dispatch" ? order.call_id : stationName(order.to_station));

/** Free units by zone and the share of demand that they reach, for the chosen radius or capability. */
export function shading(picture = shown()) {
  const chosen = picture?.capabilities.find(({ name }) => name === state.capability);
  const all = { cover: picture?.cover?.[state.radius] ?? null, covered: picture?.covered?.[state.radius] ?? null };
  return chosen ?? all;
}

/** Whether to show the buttons at all. */
export const mayAct = () => state.permissions.includes("act") && state.moment === null;

export const canAct = () => mayAct() && ["live", "unadvised", "paused"].includes(state.link.status);

export function whyNot() {
  if (!state.permissions.includes("act")) return "This token may view, but not act.";
  return state.moment === null ? "The picture is not live, so nothing was sent." : "This is the past. Go back to live.";
}
