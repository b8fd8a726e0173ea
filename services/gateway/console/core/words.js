// How statuses, times and shares are put into words.

export const STATUSES = {
  available: "Free",
  relocating: "Moving",
  dispatched: "Responding",
  on_scene: "On scene",
  transporting: "Transporting",
  at_hospital: "At hospital",
  on_break: "On break",
  out_of_service: "Out of service",
  unavailable: "Not available", // by a dispatcher's word, while the CAD has it as free
  away: "Away",
};

export const FLAGS = {
  future_time: "clock ahead",
  stale_gps: "GPS stale",
  impossible_gps: "GPS impossible",
  no_gps: "no GPS",
  no_call_id: "call not named",
  no_place: "place unknown",
  no_status: "no status",
  unknown_station: "unknown station",
  silent_past_shift: "silent since its shift ended",
  away: "outside the region",
  not_needed: "no longer needed",
  ignored_field: "a field was ignored",
};

export const CALL_WARNINGS = {
  future_time: "Its time is ahead of the clock",
  outside_region: "It is outside the region",
  possible_duplicate: "May be the same patient as another call",
  no_suitable_unit: "No unit on duty suits it",
  crew_lost: "A crew that had arrived no longer counts as there",
  unknown_call_type: "Its call type has no response plan",
  ignored_field: "A field from the CAD did not fit, and was ignored",
};

export const PURPOSES = { cover: "Move", break: "Break", shift_end: "Shift end" };
export const WITHDRAWALS = { overtaken: "withdrawn", superseded: "replaced" };

/** The lists of warnings are open, so one with no words here shows as its code. */
export const worded = (table, code) => (Object.hasOwn(table, code) ? table[code] : code.replaceAll("_", " "));
export const capabilityName = (name) => (name === "transport" ? "Transport" : name);

export const isFree = (unit) => unit.status === "available" || unit.status === "relocating";
export const minutes = (value) => `${value.toFixed(1)} min`;
export const percent = (share) => `${share > 0.99 && share < 0.9999 ? 99 : Math.round(share * 100)}%`;
export const secondsBetween = (earlier, later) => (Date.parse(later) - Date.parse(earlier)) / 1000;
export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const naturally = new Intl.Collator("en", { numeric: true }).compare;

export function signed(share) {
  const size = Math.abs(share * 100).toFixed(1);
  return `${size === "0.0" ? "" : share > 0 ? "+" : "−"}${size}%`;
}

export const isLoss = (gain) => gain <= -0.0005; // anything less shows as 0.0%
export const layerName = (name) => (name === null ? "All units" : capabilityName(name));

/** A what-if in one figure. In a mixed fleet it is the worst loss, if any capability loses. */
export function headlineGain({ gain, changes }) {
  const shown = changes.find((change) => isLoss(change.gain)) ?? changes.at(-1);
  const label = shown?.name ? `${capabilityName(shown.name)} ` : "";
  return { text: label + signed(shown?.gain ?? gain), gain: shown?.gain ?? gain };
}

const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");

export function duration(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  if (whole >= 3600) return `${Math.floor(whole / 3600)} h ${twoDigits((whole % 3600) / 60)}`;
  return `${Math.floor(whole / 60)}:${twoDigits(whole % 60)}`;
}

export const hours = (workedMinutes) => `${Math.floor(workedMinutes / 60)}h${twoDigits(workedMinutes % 60)}`;

const formats = new Map();

/** `2026-01-05T08:00:00`, on the region's clock and not the browser's. */
export function localStamp(time, timeZone) {
  if (!formats.has(timeZone)) {
    formats.set(timeZone, new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" }));
  }
  return formats.get(timeZone).format(new Date(time)).replace(" ", "T");
}

export const clock = (time, timeZone) => localStamp(time, timeZone).slice(-8);

/** `14:30`, with the date if that is not today's. */
export function soon(time, now, timeZone) {
  const [day, hour] = localStamp(time, timeZone).slice(0, -3).split("T");
  return localStamp(now, timeZone).startsWith(day) ? hour : `${hour} on ${day}`;
}

/** The inverse of `localStamp`. The second round settles a time near a clock change. */
export function fromLocalStamp(stamp, timeZone) {
  const asUtc = Date.parse(`${stamp}Z`);
  const corrected = (guess) => guess + asUtc - Date.parse(`${localStamp(guess, timeZone)}Z`);
  return corrected(corrected(asUtc));
}
