// The style sheet's colours and sizes, for the canvases.

let known = new Map();

function remembered(key, read) {
  if (!known.has(key)) known.set(key, read(getComputedStyle(document.documentElement)));
  return known.get(key);
}

export const colour = (tone) => remembered(tone, (style) => style.getPropertyValue(`--${tone}`).trim());
export const rem = () => remembered("rem", (style) => parseFloat(style.fontSize));
export const font = (size, weight) => `${weight} ${size * rem()}px ${remembered("font", (style) => style.fontFamily)}`;
export const priorityTone = (priority) => ["urgent", "priority-2"][priority - 1] ?? "priority-3";

/** Anything made from these colours and sizes, kept until they change. */
export function cached(key, make) {
  if (known.size > 5000) forgetPalette();
  return remembered(`made ${key}`, make);
}

export function forgetPalette() {
  known = new Map();
}

/** The least count in each of the five shades, for r1, r2 and r3. A wider radius takes in more units. */
export const SHADES = [
  [0, 1, 2, 3, 5],
  [0, 1, 3, 6, 10],
  [0, 1, 4, 10, 20],
];
