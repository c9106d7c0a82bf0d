// The mouse, fingers and keys on the map: they either move the camera, or make a stroke with the chosen tool.
import { setText } from "./dom.js";

const LEAST_DRAG = 8; // pixels; a shorter stroke is a click
const KEY_STEP = 30; // pixels
const ZOOM_STEP = 1.4;
/** @type {Record<string, number[]>} */
const KEY_PANS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** @typedef {{from: Point, to: Point, isDrag: boolean}} Stroke in the world */

export class Gestures {
  /** @param {import("./camera.js").Camera} camera @param {import("./tools.js").Tools} tools */
  constructor(camera, tools) {
    this.camera = camera;
    this.tools = tools;
    /** The pixel of each pointer that is down. @type {Map<number, Point>} */
    this.pointers = new Map();
    /** @type {Stroke | null} */
    this.stroke = null;
    this.firstPixel = [0, 0];
    this.usesKeys = false; // then a cross marks the centre

    const canvas = camera.canvas;
    canvas.onpointerdown = (event) => this.#down(event);
    canvas.onpointermove = (event) => this.#move(event);
    canvas.onpointerup = (event) => this.#up(event, true);
    canvas.onpointercancel = (event) => this.#up(event, false);
    canvas.onkeydown = (event) => this.#key(event);
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /** @param {PointerEvent} event */
  #down(event) {
    const pixel = [event.offsetX, event.offsetY];
    const place = this.camera.toWorld(pixel);
    this.camera.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, pixel);
    const usesTool = this.pointers.size === 1 && event.button === 0 && !event.ctrlKey && this.tools.begin(place);
    this.stroke = usesTool ? { from: place, to: place, isDrag: false } : null;
    [this.firstPixel, this.usesKeys] = [pixel, false];
    this.camera.onChange();
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [pixel, before] = [[event.offsetX, event.offsetY], this.pointers.get(event.pointerId)];
    const [x, y] = this.camera.toWorld(pixel);
    setText("pointer", `x ${x.toFixed(2)} m, y ${y.toFixed(2)} m`);
    if (!before) return;
    this.pointers.set(event.pointerId, pixel);
    if (this.stroke) {
      Object.assign(this.stroke, { to: [x, y], isDrag: distance(pixel, this.firstPixel) > LEAST_DRAG });
      return this.camera.onChange();
    }
    const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    const share = other ? 0.5 : 1;
    this.camera.pan(share * (pixel[0] - before[0]), share * (pixel[1] - before[1]));
    if (other) {
      const middle = pixel.map((value, axis) => (value + other[axis]) / 2);
      this.camera.zoom(Math.max(distance(pixel, other), 1) / Math.max(distance(before, other), 1), middle);
    }
  }

  /** @param {PointerEvent} event @param {boolean} counts */
  #up(event, counts) {
    this.pointers.delete(event.pointerId);
    if (this.stroke && counts) this.tools.finish(this.stroke);
    this.stroke = null;
    this.camera.onChange();
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.camera.zoom(ZOOM_STEP ** (-Math.max(Math.min(pixels, 300), -300) / 200), [event.offsetX, event.offsetY]);
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const [pan, place] = [event.shiftKey && KEY_PANS[event.key], this.camera.centre];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (pan) this.camera.pan(KEY_STEP * pan[0], KEY_STEP * pan[1]);
    else if ("+=-".includes(event.key)) this.zoomStep(event.key === "-" ? -1 : 1);
    else if (event.key !== "Enter") return;
    else if (this.usesKeys && !event.repeat && this.tools.begin(place))
      this.tools.finish({ from: place, to: place, isDrag: false });
    this.usesKeys = true;
    event.preventDefault();
    this.camera.onChange();
  }

  /** @param {number} steps */
  zoomStep(steps) {
    this.camera.zoom(ZOOM_STEP ** steps);
  }
}

/** @param {Point} one @param {Point} other */
function distance(one, other) {
  return Math.hypot(one[0] - other[0], one[1] - other[1]);
}
