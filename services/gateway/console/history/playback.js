// Looking at a past moment. The live feed goes on underneath.

import { ask, consolePath } from "../core/api.js";
import { byId, toast } from "../core/dom.js";
import { indexed, state, subscribe, update } from "../core/store.js";
import { fromLocalStamp, localStamp } from "../core/words.js";

const SLIDER_MS = 3_600_000;
let wanted = null;
let loading = false;

export function startPlayback() {
  byId("open-playback").onclick = togglePlayback;
  byId("go-live").onclick = goLive;
  byId("scrub").oninput = (event) => playBack(event.target.valueAsNumber * 1000);
  const typed = () => byId("moment").value && playBack(fromLocalStamp(byId("moment").value, state.geography.timezone));
  byId("moment").onchange = typed;
  byId("playback").onsubmit = (event) => event.preventDefault();
  for (const button of byId("playback").querySelectorAll("[data-seconds]")) {
    button.onclick = () => nudge(Number(button.dataset.seconds));
  }
  subscribe(({ moment }) => (byId("playback").hidden = moment === null));
}

export function togglePlayback() {
  if (state.moment !== null) goLive();
  else if (state.live) playBack(Infinity); // as late as there is
}

export function goLive() {
  wanted = null;
  update({ moment: null, past: null });
}

export function nudge(seconds) {
  if (state.moment !== null) playBack((wanted ?? state.moment) + seconds * 1000);
}

/** While one moment loads, only the last asked for is remembered. */
export async function playBack(milliseconds) {
  wanted = Math.min(milliseconds, Date.parse(state.live.time) + 1);
  if (loading) return;
  byId("playback").ariaBusy = loading = true;
  const region = state.region;
  while (wanted !== null && region === state.region) {
    const moment = wanted;
    try {
      const query = { at: new Date(moment).toISOString() };
      const past = await ask(consolePath(region, "playback"), { query, seconds: 120 });
      if (wanted !== null && region === state.region) update({ moment, past: indexed(past) });
    } catch (error) {
      toast([error.message], true);
    }
    if (wanted === moment) wanted = null;
  }
  byId("playback").ariaBusy = loading = false;
  if (state.moment !== null) setControls(state.moment);
}

function setControls(moment) {
  const scrub = byId("scrub");
  if (document.activeElement !== byId("moment")) byId("moment").value = localStamp(moment, state.geography.timezone);
  if (document.activeElement !== scrub) {
    const end = Math.min(moment + SLIDER_MS / 2, Date.parse(state.live.time));
    Object.assign(scrub, { min: Math.ceil((end - SLIDER_MS) / 1000), max: Math.ceil(end / 1000) });
  }
  scrub.value = moment / 1000;
}
