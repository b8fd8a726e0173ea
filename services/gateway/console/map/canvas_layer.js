// A Leaflet layer that is one canvas, painted by a function. Each layer is repainted only when its own content changes.

const SHAPE_ZOOM = 12;

/** Shapes are projected once, into the pixels of one zoom level around an origin, and then only scaled. */
export class Plane {
  constructor(lat, lon) {
    this.origin = L.CRS.EPSG3857.latLngToPoint(L.latLng(lat, lon), SHAPE_ZOOM);
  }

  point(lat, lon) {
    return L.CRS.EPSG3857.latLngToPoint(L.latLng(lat, lon), SHAPE_ZOOM).subtract(this.origin);
  }

  /** Add lines of latitude, longitude pairs to a path. With `pairs`, every two points are a line of their own. */
  trace(path, degrees, pairs = false) {
    for (let i = 0; i < degrees.length; i += 2) {
      const { x, y } = this.point(degrees[i], degrees[i + 1]);
      if (pairs ? i % 4 === 0 : i === 0) path.moveTo(x, y);
      else path.lineTo(x, y);
    }
    return path;
  }

  bounds(rings) {
    const points = rings.flatMap((ring) => ring.flatMap((lat, i) => (i % 2 ? [] : [this.point(lat, ring[i + 1])])));
    return L.bounds(points.length ? points : [L.point(0, 0)]);
  }

  polygon(rings) {
    const path = new Path2D();
    for (const ring of rings) this.trace(path, ring).closePath();
    return path;
  }
}

/** What a painter is given: `at` for symbols, which keep their size, and `inPlane` for shapes, which grow. */
class Frame {
  constructor(pen, plane, zoom, corner, size) {
    Object.assign(this, { pen, plane, size, scale: 2 ** (zoom - SHAPE_ZOOM) });
    this.shift = plane.origin.multiplyBy(this.scale).subtract(corner);
  }

  at({ x, y }) {
    return { x: x * this.scale + this.shift.x, y: y * this.scale + this.shift.y };
  }

  place({ lat, lon }) {
    return this.at(this.plane.point(lat, lon));
  }

  holds({ x, y }, margin = 30) {
    return x > -margin && y > -margin && x < this.size.x + margin && y < this.size.y + margin;
  }

  /** Whether any of a shape's bounds, in the plane, is in the frame. */
  touches({ min, max }) {
    const [from, to] = [this.at(min), this.at(max)];
    return to.x > 0 && to.y > 0 && from.x < this.size.x && from.y < this.size.y;
  }

  /** Add a painting that is kept in `store`, and made again only for another view or `version`. */
  overlay(store, version, painter) {
    const { width, height } = this.pen.canvas;
    const mark = [this.scale, this.shift, width, height, version].join();
    if (store.mark !== mark) {
      Object.assign(store, { mark, canvas: Object.assign(store.canvas ?? L.DomUtil.create("canvas"), { width, height }) });
      const pen = store.canvas.getContext("2d");
      pen.setTransform(this.pen.getTransform());
      pen.lineJoin = "round";
      painter(Object.assign(Object.create(this), { pen }));
    }
    this.pen.save();
    this.pen.resetTransform();
    this.pen.drawImage(store.canvas, 0, 0);
    this.pen.restore();
  }

  /** `draw` is told how long one screen pixel is. */
  inPlane(draw) {
    this.pen.save();
    this.pen.transform(this.scale, 0, 0, this.scale, this.shift.x, this.shift.y);
    draw(1 / this.scale);
    this.pen.restore();
  }
}

export const CanvasLayer = L.Layer.extend({
  /**
   * A drag only slides the canvas, until its edge comes into view. `margin()` is the share of the map to paint beyond
   * each edge.
   */
  initialize(painter, margin) {
    Object.assign(this, { painter, margin, plane: null, zooming: false, due: false });
    this.canvas = L.DomUtil.create("canvas", "leaflet-zoom-animated");
  },

  /** An opaque canvas is much cheaper to put on the screen. That can be chosen only when one is made. */
  setOpaque(opaque) {
    const canvas = L.DomUtil.create("canvas", "leaflet-zoom-animated");
    canvas.getContext("2d", { alpha: !opaque });
    this.canvas.replaceWith(canvas);
    Object.assign(this, { canvas, painted: null });
  },

  onAdd(map) {
    this.map = map;
    this.getPane().append(this.canvas);
  },

  getEvents() {
    const settle = () => {
      if (this.zooming || !this.coversView()) this.repaint();
      this.zooming = false;
    };
    return {
      zoomanim: ({ center, zoom }) => {
        this.zooming = true;
        this.stretch(center, zoom);
      },
      zoom: () => this.stretch(this.map.getCenter(), this.map.getZoom()),
      move: ({ pinch }) => pinch || this.coversView() || this.repaint(),
      moveend: settle,
      resize: settle,
    };
  },

  coversView() {
    const { map, painted } = this;
    if (painted?.zoom !== map.getZoom()) return false;
    const corner = map.containerPointToLayerPoint([0, 0]).round().add(map.getPixelOrigin());
    return L.bounds(painted.corner, painted.corner.add(painted.size)).contains(L.bounds(corner, corner.add(map.getSize())));
  },

  /** Scale the last painting while a zoom is under way. */
  stretch(centre, zoom) {
    const { map, painted } = this;
    if (!painted) return;
    const scale = map.getZoomScale(zoom, painted.zoom);
    const viewCorner = map.project(centre, zoom).subtract(map.getSize().divideBy(2));
    const onScreen = painted.corner.multiplyBy(scale).subtract(viewCorner);
    L.DomUtil.setTransform(this.canvas, map.containerPointToLayerPoint(onScreen), scale);
  },

  repaint() {
    if (this.due) return;
    this.due = true;
    requestAnimationFrame(() => {
      this.due = false;
      if (!this.zooming) this.paint();
    });
  },

  paint() {
    const { map, canvas, plane } = this;
    const pen = canvas.getContext("2d");
    if (!plane) return pen.reset();
    const extra = map.getSize().multiplyBy(this.margin()).round();
    const size = map.getSize().add(extra.multiplyBy(2));
    const pixels = size.multiplyBy(devicePixelRatio).round();
    if (canvas.width !== pixels.x || canvas.height !== pixels.y) {
      Object.assign(canvas, { width: pixels.x, height: pixels.y });
      Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    }
    const position = map.containerPointToLayerPoint(extra.multiplyBy(-1)).round();
    L.DomUtil.setTransform(canvas, position, 1);
    this.painted = { zoom: map.getZoom(), corner: position.add(map.getPixelOrigin()), size };
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { lineJoin: "round", lineCap: "round" });
    this.painter(new Frame(pen, plane, this.painted.zoom, this.painted.corner, size));
  },
});
