// The tone for a new priority 1 call. It is one looping buffer, so it needs no timer and goes on in a hidden tab.

import { byId } from "../core/dom.js";

const NOTES = [
  { from: 0, hertz: 880 },
  { from: 0.25, hertz: 660 },
  { from: 0.5, hertz: 880 },
];
const NOTE_SECONDS = 0.2;
const LOOP_SECONDS = 2.5;
const VOLUME = 0.4;

let audio;
let playing = null;

/** A browser stays silent until the page has been touched, so the page says so until then. */
export function startSound() {
  audio = new AudioContext();
  audio.onstatechange = () => (byId("muted").hidden = audio.state === "running");
  audio.onstatechange();
  for (const gesture of ["pointerup", "keydown"]) {
    document.addEventListener(gesture, () => audio.state === "running" || audio.resume(), true);
  }
}

export function sound(wanted) {
  if (wanted === Boolean(playing)) return;
  playing?.stop();
  playing = wanted ? new AudioBufferSourceNode(audio, { buffer: tones(), loop: true }) : null;
  playing?.connect(audio.destination);
  playing?.start();
}

function tones() {
  const rate = audio.sampleRate;
  const buffer = audio.createBuffer(1, LOOP_SECONDS * rate, rate);
  const samples = buffer.getChannelData(0);
  const length = NOTE_SECONDS * rate;
  for (const { from, hertz } of NOTES) {
    for (let n = 0; n < length; n++) {
      const swell = Math.sin((Math.PI * n) / length);
      samples[Math.round(from * rate) + n] = VOLUME * swell * Math.sin((2 * Math.PI * hertz * n) / rate);
    }
  }
  return buffer;
}
