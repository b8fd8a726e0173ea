// The figures, the clock, the region switcher and the alarm.

import { unseen } from "../advice/alerts.js";
import { byId, el, fill, setText } from "../core/dom.js";
import { chooseRegion } from "../core/feed.js";
import { priorityBadge } from "../core/labels.js";
import { isBooked, shown, subscribe } from "../core/store.js";
import { clock, duration, isFree, minutes, percent, plural, secondsBetween } from "../core/words.js";

const GROUPS = {
  free: ["available", "relocating"],
  busy: ["dispatched", "on_scene"],
  carrying: ["transporting", "at_hospital"],
  away: ["on_break", "out_of_service", "unavailable", "away"],
};
const LABELS = {
  connecting: "Connecting",
  empty: "No data",
  live: "Live",
  stale: "Not live",
  unadvised: "No advice",
  paused: "Catching up",
  past: "Playback",
};
const CAUSES = {
  gateway: "the gateway does not answer",
  kafka: "the gateway cannot read from Kafka",
  state: "no fresh state has come from intake and the aggregator",
};

export function startTitleBar() {
  byId("region").onchange = (event) => {
    chooseRegion(event.target.value);
    event.target.blur();
  };
  subscribe(drawHealth);
  subscribe(drawClockOffsets);
  subscribe(drawPlace);
  subscribe(drawFigures);
  subscribe(drawResponses);
}

function drawHealth({ link, moment, live, region }) {
  const waiting = live?.orders.filter((order) => !order.accepted).length ?? 0;
  const status = moment !== null && link.status !== "stale" ? "past" : link.status;
  const lasting = link.seconds ? ` for ${duration(link.seconds)}` : "";
  const alarms = {
    stale: `Not live${lasting}: ${CAUSES[link.cause]}. Do not act on this picture. It recovers by itself.`,
    unadvised: `The optimizer has been silent${lasting}. The map is live, but no new recommendations are coming.`,
    paused: "Advice is paused while moveup catches up on a backlog of events. The picture is incomplete: work from the CAD.",
    empty: "Nothing has been heard of this region yet.",
    past: `Playback: this is the past. ${plural(waiting, "live recommendation")} waiting.`,
  };
  document.body.dataset.health = status;
  setText(byId("health"), LABELS[status]);
  setText(byId("quiet"), link.quietSeconds ? `▲ Nothing from the CAD for ${duration(link.quietSeconds)}` : "");
  setText(byId("alarm"), alarms[status] ?? "");
  byId("alarm").hidden = !alarms[status];
  const lead = link.status === "stale" ? "Not live · " : waiting ? `(${waiting}) ` : "";
  document.title = `${unseen().length ? "▲ New P1 · " : ""}${lead}moveup${region ? ` · ${region}` : ""}`;
}

function drawClockOffsets() {
  const feeds = Object.entries(shown()?.clock_offsets ?? {}).map(
    ([feed, seconds]) => `${feed} feed's clock is ${duration(Math.abs(seconds))} ${seconds > 0 ? "fast" : "slow"}`,
  );
  setText(byId("notices"), feeds.length ? `▲ The ${feeds.join(", and the ")}. moveup allows for that.` : "");
}

function drawPlace({ regions, region, geography, name }) {
  setText(byId("person"), name ?? "");
  fill(byId("region"), regions, () => regions.map((value) => el("option", { value }, value)));
  if (byId("region").value !== region) byId("region").value = region;
  byId("region").disabled = regions.length < 2;
  setText(byId("note"), geography?.note ?? "");
  setText(byId("clock"), shown() ? clock(shown().time, geography.timezone) : "--:--:--");
}

function drawFigures({ geography, radius }) {
  const picture = shown();
  const { units = [], calls = [], responses = [], covered, cover } = picture ?? {};
  const figure = (id, value) => setText(byId(id), picture && value !== null ? value : "–");
  const bar = (id, share) => (byId(id).style.width = `${100 * share}%`);

  figure("free", units.filter((unit) => isFree(unit) && unit.gives_cover).length);
  setText(byId("on-duty"), picture ? `of ${units.length}` : "");
  const counts = Object.values(GROUPS).map((statuses) => units.filter((unit) => statuses.includes(unit.status)).length);
  fill(byId("fleet-bar"), counts, () =>
    Object.keys(GROUPS).map((tone, index) => {
      const part = el("i");
      Object.assign(part.style, { flex: counts[index], background: `var(--${tone})` });
      return counts[index] > 0 && part;
    }),
  );

  if (geography) setText(byId("covered-label"), `Demand within ${geography.radii_minutes[radius]} min`);
  figure("covered", covered ? percent(covered[radius]) : null);
  const gaps = cover?.[radius].filter((count) => count === 0).length;
  setText(byId("gaps"), gaps ? `${plural(gaps, "zone")} beyond` : "");
  bar("covered-bar", covered?.[radius] ?? 0);

  const waits = calls
    .filter((call) => call.lacking && !isBooked(call))
    .map((call) => secondsBetween(call.clock_start, picture.time));
  figure("waiting", waits.length);
  setText(byId("longest-wait"), waits.length ? `longest ${duration(Math.max(...waits))}` : "");
  byId("waiting-figure").classList.toggle("pressing", waits.length > 0);

  const total = (field) => responses.reduce((sum, row) => sum + row[field], 0);
  const inTime = total("reached") ? 1 - total("late") / total("reached") : null;
  figure("in-time", inTime === null ? null : percent(inTime));
  setText(byId("reached"), inTime === null ? "" : `of ${plural(total("reached"), "call")}`);
  bar("in-time-bar", inTime ?? 0);
}

const lateness = (row) =>
  `First unit: ${row.late} of ${row.reached} late. First suitable unit: ${row.suitably_late} of ${row.suitably_reached}.`;

function drawResponses() {
  const responses = shown()?.responses ?? [];
  fill(byId("response-rows"), responses, () => {
    if (!responses.length) return [el("tr", el("td", { colSpan: 4 }, el("span.count", "No call reached yet")))];
    return responses.map((row) =>
      el(
        "tr",
        el("td", priorityBadge(row.priority)),
        el(row.mean_minutes > row.target_minutes ? "td.loss" : "td", minutes(row.mean_minutes)),
        el("td", `${row.target_minutes} min`),
        el("td", { title: lateness(row) }, percent(1 - row.late / row.reached)),
      ),
    );
  });
}
