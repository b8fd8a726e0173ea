// The guard on buttons that answer. A press that lands just after the list has changed was meant for what was there before.

import { byId, toast } from "../core/dom.js";

export const SETTLE_MS = 500; // nobody reads anything sooner
export const PAUSE_MS = 3000; // for this long, a hand may still be on its way to what has gone

let spots = new Map(); // by button: its box, its meaning, and since when it has had both
let vacated = []; // the spots that buttons have left through no act of the dispatcher's
let expected = false;
let answered = { card: null, at: -Infinity };

export function startGuard() {
  byId("orders").parentElement.addEventListener("scroll", () => {
    for (const [button, spot] of spots) spot.box = button.getBoundingClientRect();
  });
}

/** Make a button act, unless another stood in its place a moment ago. Its `data-meaning` says what it acts on. */
export function guarded(button, act) {
  button.classList.add("guarded");
  button.onclick = (event) => {
    event.stopPropagation();
    const now = performance.now();
    const spot = spots.get(button);
    if (spot && now - spot.since >= SETTLE_MS && !displaces(button, spot, now)) return act();
    vacated = []; // the dispatcher has now been told
    if (spot) spot.since = now;
    refuseTooSoon();
  };
  return button;
}

export const refuseTooSoon = () => toast(["The list has just changed, so nothing was sent. Look, and answer again."], true);

/** The next change of layout is the dispatcher's own doing. So is what follows an answer, within that answer's card. */
export function expectLayout(answeredCard) {
  expected = true;
  if (answeredCard) answered = { card: answeredCard, at: performance.now() };
}

/** Call it once the list is drawn. */
export function noteLayout() {
  const now = performance.now();
  const before = spots;
  spots = new Map();
  for (const button of byId("orders").querySelectorAll(".guarded")) {
    const box = button.getBoundingClientRect();
    const meaning = `${button.dataset.meaning} ${button.dataset.verb}`;
    const was = before.get(button);
    const still = was?.meaning === meaning && Math.hypot(was.box.x - box.x, was.box.y - box.y) < 2;
    if (box.height) spots.set(button, still ? was : { box, meaning, since: now });
  }
  const left = expected ? [] : [...before].filter(([button, spot]) => spots.get(button) !== spot);
  vacated = [...vacated.filter(({ at }) => now - at < PAUSE_MS), ...left.map(([, spot]) => ({ ...spot, at: now }))];
  expected = false;
}

function displaces(button, { box, meaning }, now) {
  if (button.closest(".card").dataset.key === answered.card && now - answered.at < PAUSE_MS) return false;
  const overlaps = (old) => old.left < box.right && box.left < old.right && old.top < box.bottom && box.top < old.bottom;
  return vacated.some((old) => now - old.at < PAUSE_MS && old.at - old.since >= SETTLE_MS && old.meaning !== meaning && overlaps(old.box));
}
