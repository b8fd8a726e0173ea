// Telling a dispatcher that an answer of theirs no longer holds. The notice stays until it is dismissed.
// The answers are kept for the life of the tab, so a reload forgets none.

import { byId, el, name, syncRows, toast } from "../core/dom.js";
import { headline } from "../core/labels.js";
import { goalOf, state, subscribe, update } from "../core/store.js";

const STORED = "moveup.answers";
const WATCHED = 50;

// Each is { region, order, status, unit_id, name }, and then `news` once there is some.
let given = JSON.parse(sessionStorage.getItem(STORED)) ?? [];

function keep(answers) {
  given = answers.slice(-WATCHED);
  sessionStorage.setItem(STORED, JSON.stringify(given));
}

export function startOverruled() {
  subscribe(draw);
}

const isAbout = (mine, order) => mine.unit_id === order.unit_id && goalOf(mine.order) === goalOf(order);

/** Call it before an answer is sent, and call what it gives with whether the answer was stored. */
export function watch(order, { status, unit_id = order.unit_id }) {
  const mine = { region: state.region, order, status, unit_id, name: state.name, replaces: gist(answerTo(order)) };
  const earlier = given.filter((other) => other.region === mine.region && !other.news && isAbout(other, order));
  keep(given.filter((other) => !earlier.includes(other)));
  return (stored) => keep([...given, ...(stored ? [mine] : earlier)]);
}

const answerTo = (order) => state.live.answers.find((answer) => answer.decision_id === order.decision_id);
const gist = (answer) => (answer ? JSON.stringify([answer.status, answer.unit_id, answer.answered_by]) : null);

/** What to say of this answer, or nothing while it holds. */
function newsOf(mine) {
  const { live } = state;
  const { order, status, unit_id } = mine;
  const chosen = unit_id !== order.unit_id;
  const answer = answerTo(order);
  const own = gist({ status, unit_id: chosen ? unit_id : null, answered_by: mine.name });
  const who = (other) => other?.answered_by ?? "Another dispatcher";
  if (answer && ![own, mine.replaces].includes(gist(answer)) && answer.status === "accepted") {
    if (status === "rejected") return `You rejected this, but ${who(answer)} accepted it.`;
    const sent = answer.unit_id ?? order.unit_id;
    if (sent !== unit_id) return `You accepted this, but ${who(answer)} chose ${sent}.`;
  }
  if (status === "rejected" || live.orders.some((standing) => isAbout(mine, standing))) return null;
  const last = live.recent.findLast((decision) => isAbout(mine, decision) && decision.sequence >= order.sequence);
  if (last?.cause === "rejected") return `You accepted this, but ${who(answerTo(last))} took it back.`;
  if (last?.cause && last.cause !== "not_needed") return `You accepted this, but it was withdrawn. ${last.reason}`;
  const backAgain = gist(answer) === own && live.orders.some((standing) => standing.decision_id === order.decision_id);
  const gone = order.call_id && live.unit.get(unit_id)?.call === order.call_id;
  return chosen && backAgain && !last && !gone ? `${unit_id} could not be sent. Answer the call again.` : null;
}

/** Once the CAD has acted on the order, or the call has ended, a later order for the same unit is another matter. */
function isOver(mine) {
  const { live } = state;
  const last = live.recent.findLast((decision) => decision.unit_id === mine.unit_id && decision.sequence >= mine.order.sequence);
  const unit = live.unit.get(mine.unit_id);
  if (live.orders.some((standing) => isAbout(mine, standing))) return false;
  const carriedOut = mine.order.call_id ? unit?.call === mine.order.call_id : unit?.station === mine.order.to_station;
  return carriedOut || (last?.cause === "not_needed" && isAbout(mine, last)) || Date.parse(live.time) - Date.parse(mine.order.time) > 3_600_000;
}

const notice = ({ order, unit_id, news }) => [el("b", ...headline({ ...order, unit_id })), ": ", name(news)];

function draw({ live, geography, region }) {
  const here = () => (live && geography ? given.filter((mine) => mine.region === region) : []);
  for (const mine of here().filter(({ news }) => !news)) {
    mine.news = newsOf(mine);
    if (mine.news) toast(notice(mine), true);
    if (mine.news || isOver(mine)) keep(given.filter((other) => other !== mine || mine.news));
  }
  const dismiss = (mine) => {
    keep(given.filter((other) => other !== mine));
    update();
  };
  syncRows(
    byId("overruled"),
    here().filter(({ news }) => news),
    (mine) => mine,
    (mine) => el("li", el("p", ...notice(mine)), el("button", { onclick: () => dismiss(mine) }, "Seen")),
  );
}
