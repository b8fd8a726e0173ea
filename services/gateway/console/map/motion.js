// Units glide from one fix to the next. They never run ahead of what was reported.

const LONGEST_GLIDE_MS = 1200;
export const stillness = matchMedia("(prefers-reduced-motion: reduce)");

export class Motion {
  constructor(plane) {
    this.plane = plane;
    this.tracks = new Map();
    this.restsAt = 0;
  }

  follow(units, glide) {
    const now = performance.now();
    const tracks = new Map();
    for (const unit of units) {
      const to = this.plane.point(unit.lat, unit.lon);
      let track = this.tracks.get(unit.id) ?? { from: to, to, began: 0, lasts: 0 };
      if (!track.to.equals(to)) {
        const lasts = glide && !stillness.matches ? Math.min(now - track.began, LONGEST_GLIDE_MS) : 0;
        const heading = Math.atan2(to.x - track.to.x, track.to.y - to.y);
        track = { from: this.position(unit.id, now), to, began: now, lasts, heading };
        this.restsAt = Math.max(this.restsAt, now + lasts);
      }
      tracks.set(unit.id, track);
    }
    this.tracks = tracks;
  }

  position(id, now) {
    const { from, to, began, lasts } = this.tracks.get(id);
    const done = lasts ? Math.min(1, (now - began) / lasts) : 1;
    return { x: from.x + (to.x - from.x) * done, y: from.y + (to.y - from.y) * done };
  }

  heading(id) {
    return this.tracks.get(id).heading;
  }
}
