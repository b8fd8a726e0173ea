// The keyboard, and the dialog that lists it.

import { openAlert } from "./advice/alerts.js";
import { REASONS, accept, reject, rejectInOwnWords } from "./advice/answers.js";
import { step, withCursor } from "./advice/cursor.js";
import { keepToken, token } from "./core/api.js";
import { byId, el } from "./core/dom.js";
import { cards, cursor, state, update } from "./core/store.js";
import { showHistory } from "./history/history.js";
import { goLive, nudge, togglePlayback } from "./history/playback.js";
import { fitRegion, restyle } from "./map/map.js";
import { endPreview } from "./map/preview.js";
import { openControls } from "./panels/controls.js";
import { tryUnit } from "./panels/what_if.js";

const THEME = "moveup.theme";
const ANYWHERE = ["s", "p"];
const CAPS = { arrowdown: "↓", arrowup: "↑", escape: "Esc" };

// Each is its keys, their meaning, the action, which is given the key's place among them, and whether it may repeat.
const KEYS = [
  [["s"], "See the newest priority 1 call, and silence it", () => openAlert()],
  [["arrowdown", "arrowup", "j", "k"], "Choose a recommendation, and preview it", (n) => step(n % 2 ? -1 : 1), true],
  [["a"], "Accept the highlighted one", () => withCursor(accept)],
  [["1", "2", "3", "4"], "Reject it, with that reason", (n) => withCursor((order) => reject(order, REASONS[n]))],
  [["r"], "Reject it in your own words", () => withCursor(rejectInOwnWords)],
  [["b"], "Show cover before or after it", () => update({ showBefore: !state.showBefore })],
  [["h"], "Show its history", historyOfCursor],
  [["o", "n", "q"], "Shade by the first, second or third radius", (radius) => update({ radius, capability: null })],
  [["/"], "Find a call by its id", () => byId("call-id").focus()],
  [["w"], "What if", openWhatIf],
  [["x"], "Hold a unit, or close a station, a hospital or a road", () => openControls()],
  [["p"], "Playback, or back to live", togglePlayback],
  [[",", "."], "In playback, ten seconds back or on", (n) => nudge(n ? 10 : -10), true],
  [["f"], "Fit the region to the screen", fitRegion],
  [["c"], "Hide or show the crews", () => document.body.classList.toggle("wide")],
  [["t"], "Light or dark", changeTheme],
  [["escape"], "End the marking, the preview or the playback", escape],
  [["?"], "This list", openHelp],
];

export function startKeys() {
  setTheme(localStorage.getItem(THEME) ?? "dark");
  for (const [keys, meaning] of KEYS) {
    byId("key-list").append(
      el("dt", ...keys.map((key) => el("kbd", CAPS[key] ?? key.toUpperCase()))),
      el("dd", meaning),
    );
  }
  byId("open-help").onclick = openHelp;
  byId("change-theme").onclick = changeTheme;
  byId("sign-out").onclick = () => {
    keepToken(null);
    location.reload();
  };
  for (const button of document.querySelectorAll("[data-close]"))
    button.onclick = () => button.closest("dialog").close();
  document.addEventListener("keydown", press);
}

function press(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const key = keyOf(event);
  const [keys, , act, repeats] = KEYS.find(([candidates]) => candidates.includes(key)) ?? [];
  if (!keys || isForTheFocus(key, event.target)) return;
  event.preventDefault();
  if (["escape", ...ANYWHERE].includes(key)) event.target.blur();
  document.querySelector("dialog[open]")?.close();
  if (repeats || !event.repeat) act(keys.indexOf(key));
}

/** Text takes every key, a list the letters that find its entries, and the map and the slider the arrows. */
function isForTheFocus(key, focus) {
  const dialog = document.querySelector("dialog[open]");
  if (dialog) return key !== "s" || Boolean(dialog.querySelector("form"));
  if (focus.matches("[type=search]")) return key !== "escape";
  if (focus.matches("[type=datetime-local]")) return !["escape", "s"].includes(key);
  if (focus.matches("select")) return !["escape", ...ANYWHERE].includes(key);
  return key.startsWith("arrow") && focus.matches("#map, [type=range]");
}

/** On a keyboard set to another script, a key counts as the Latin letter or the digit in its place. */
function keyOf({ key = "", code = "" }) {
  return (/^[ -~]+$/.test(key) ? key : code.replace(/^(Key|Digit)/, "")).toLowerCase();
}

function escape() {
  if (state.closing) update({ closing: null });
  else if (state.picked || state.trial) endPreview();
  else goLive();
}

function historyOfCursor() {
  const order = cursor();
  const call = cards().find((card) => card.key === state.picked)?.call;
  if (state.trial?.unit) showHistory({ unit: state.trial.unit });
  else if (call) showHistory({ call: call.id });
  else if (order) showHistory(order.kind === "dispatch" ? { call: order.call_id } : { unit: order.unit_id });
}

function openWhatIf() {
  tryUnit(state.trial?.unit ?? null);
  queueMicrotask(() => byId("trial-unit").focus());
}

function openHelp() {
  byId("sign-out").hidden = !token();
  byId("help").showModal();
}

function changeTheme() {
  localStorage.setItem(THEME, state.theme === "dark" ? "light" : "dark");
  setTheme(localStorage.getItem(THEME));
}

function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  restyle();
  update({ theme });
}
