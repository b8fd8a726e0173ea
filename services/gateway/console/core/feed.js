// Keeps the picture fresh, and says so when it is not. It asks for the next picture only once it has drawn the last,
// so a slow browser skips pictures instead of queueing them.

import { ask, consolePath, pause } from "./api.js";
import { signIn } from "./sign_in.js";
import { indexed, keyed, state, update } from "./store.js";

const ANSWER_SECONDS = 4;
const SILENT_SECONDS = 5;
const QUIET_SECONDS = 120;
const RETRY_SECONDS = 1;

let heardAt = null;

export function chooseRegion(region) {
  const address = new URL(location);
  address.searchParams.set("region", region);
  history.replaceState(null, "", address);
  const blank = { geography: null, live: null, moment: null, past: null, picked: null, aim: null, trial: null, closing: null };
  update({ ...blank, region, answered: new Map(), link: { status: "connecting" } });
}

export async function followForEver() {
  setInterval(watchOwnSilence, 1000);
  for (;;) {
    try {
      await connect();
      await follow(state.region);
    } catch (error) {
      if (error.status === undefined) reportError(error);
      update({ link: lost(error.status === 503 ? "kafka" : "gateway") });
      if (error.status === 401 || error.status === 403) await signIn(error.status);
      else await pause(RETRY_SECONDS);
    }
  }
}

async function connect() {
  const { regions, permissions, name = null } = await ask("v1/regions", { seconds: ANSWER_SECONDS });
  update({ regions, permissions, name });
  const wanted = state.region ?? new URLSearchParams(location.search).get("region");
  if (!regions.includes(state.region)) chooseRegion(regions.includes(wanted) ? wanted : regions[0]);
}

async function follow(region) {
  let seen;
  const mapped = async (digest) => {
    if (state.geography && [undefined, state.geography.digest].includes(digest)) return state.geography;
    const geography = await ask(consolePath(region, "map"), { seconds: 60 });
    return { ...geography, station: keyed(geography.stations), hospital: keyed(geography.hospitals) };
  };
  for (;;) {
    const news = await ask(consolePath(region, "live"), { query: { seen }, seconds: ANSWER_SECONDS });
    const geography = await mapped(news.picture?.digest);
    if (region !== state.region || (seen && !state.geography)) return;
    heardAt = performance.now();
    const live = news.mark === seen ? state.live : indexed(news.picture);
    seen = news.mark;
    const standing = new Set(live?.orders.map((order) => order.decision_id));
    const shownAnswers = new Set(live?.answers.map((answer) => answer.decision_id));
    const answered = new Map([...state.answered].filter(([id]) => standing.has(id) && !shownAnswers.has(id)));
    update({ geography, live, answered, link: judge(live, news.silent_seconds) });
    await pause(live?.units.length > 150 ? 0.4 : 0.15);
  }
}

function judge(live, silent) {
  if (!live) return { status: "empty" };
  if (silent.state > SILENT_SECONDS) return { status: "stale", cause: "state", seconds: silent.state };
  if (live.catching_up) return { status: "paused" };
  if (silent.optimizer === null || silent.optimizer > SILENT_SECONDS) {
    return { status: "unadvised", seconds: silent.optimizer };
  }
  return { status: "live", quietSeconds: silent.cad > QUIET_SECONDS ? silent.cad : null };
}

const lost = (cause) => ({ status: "stale", cause, seconds: heardAt && (performance.now() - heardAt) / 1000 });

/** Catches what a request's own time limit cannot: a long download, or a laptop just woken. */
function watchOwnSilence() {
  const trusted = ["live", "unadvised", "paused"].includes(state.link.status);
  if (trusted && performance.now() - heardAt > SILENT_SECONDS * 1000) update({ link: lost("gateway") });
}
