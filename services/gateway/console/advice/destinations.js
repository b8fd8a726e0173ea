// A card for each crew on scene, with the hospital advised. It needs no answer, so it has a list of its own below the calls.

import { ask, publicPath } from "../core/api.js";
import { byId, el, fill, name, sentence, syncRows, toast } from "../core/dom.js";
import { priorityBadge } from "../core/labels.js";
import { canAct, hospitalName, mayAct, shown, state, subscribe } from "../core/store.js";
import { showHistory } from "../history/history.js";
import { wholeMinutes } from "../panels/hospitals.js";

const drawn = new WeakMap();

export function startDestinations() {
  subscribe(draw);
}

function draw() {
  const advice = shown()?.destinations ?? [];
  byId("on-scene").hidden = !advice.length;
  syncRows(byId("destinations"), advice, (each) => each.unit_id, makeCard, drawCard);
}

function makeCard() {
  const card = el(
    "li.card.crew",
    el(
      "details",
      el("summary", el("header"), el("div.cautions")),
      el("p.reason"),
      el("p.others"),
      el(
        "div.answers",
        el("button.another", { onclick: () => askForAnother(drawn.get(card)) }, "Turn down…"),
        el("button.quiet.past", { onclick: () => showHistory({ call: drawn.get(card).call_id }) }, "History"),
      ),
    ),
  );
  return card;
}

function drawCard(card, advice) {
  const part = (selector) => card.querySelector(selector);
  const { decision_id, unit_id, priority, alternatives, on_divert, lacks } = advice;
  const names = [advice, ...alternatives].map(({ hospital_id }) => hospitalName(hospital_id));
  const source = [decision_id, names];
  const times = (each) => `${Math.round(each.eta_minutes)} + ${wholeMinutes(each.wait_minutes)}`;
  const told = (each) => (each.on_divert ? "on divert" : times(each)) + each.lacks.map((word) => `, no ${word}`).join("");
  drawn.set(card, advice);
  card.dataset.rank = priority;
  card.dataset.unit = unit_id;
  fill(part("header"), source, () => [
    priorityBadge(priority),
    el("h3", name(unit_id), el("span.to", " → "), name(names[0]), ...advice.specialties.map((word) => el("span.chip", name(word)))),
    el("span.drive", times(advice)),
  ]);
  fill(part(".cautions"), source, () => [
    on_divert && el("p.caution", "▲ It is on divert: call ahead"),
    lacks.length > 0 && el("p.caution", "▲ It has no ", name(lacks.join(" or "))),
  ]);
  fill(part(".reason"), source, () => sentence(advice.reason, names));
  fill(part(".others"), source, () => alternatives.map((each, n) => el("span", "Or ", el("b", name(names[n + 1])), ` ${told(each)}`)));
  Object.assign(part(".another"), { hidden: !mayAct(), disabled: !canAct() });
}

/** The dialog names what is turned down, since the card may change under the pointer. */
function askForAnother({ decision_id, unit_id, hospital_id }) {
  const what = () => [name(hospitalName(hospital_id)), " for ", name(unit_id)];
  const form = byId("reject").querySelector("form");
  byId("reject-title").replaceChildren("Turn down ", ...what());
  byId("reject-reason").value = "";
  form.querySelector(".danger").textContent = "Turn down";
  form.onsubmit = () => {
    const body = { status: "rejected", code: "other", reason: byId("reject-reason").value };
    ask(publicPath(state.region, "decisions", decision_id, "feedback"), { body }).then(
      () => toast(["Turned down: ", ...what()]),
      (error) => toast([...what(), ": ", error.message], true),
    );
  };
  byId("reject").showModal();
}
