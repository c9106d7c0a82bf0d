// Which part of the world the map shows.
const MARGIN = 36; // pixels round a map that is fitted
const SCALES = [0.02, 1500]; // pixels a metre, at least and at most
const CLOSE = 90; // pixels a metre, at which the rollouts can be told apart

export class Camera {
  /** @param {HTMLCanvasElement} canvas @param {() => void} onChange */
  constructor(canvas, onChange) {
    this.canvas = canvas;
    this.onChange = onChange;
    this.centre = [0, 0];
    this.scale = 40; // pixels a metre
    /** "fit" shows the whole map, and "follow" keeps the robot at the centre. @type {"fit" | "follow" | "free"} */
    this.mode = "fit";
  }

  /** @param {Point} pixel of the canvas */
  toWorld([x, y]) {
    const { clientWidth, clientHeight } = this.canvas;
    return [this.centre[0] + (x - clientWidth / 2) / this.scale, this.centre[1] - (y - clientHeight / 2) / this.scale];
  }

  /** @param {Camera["mode"]} mode */
  setMode(mode) {
    this.mode = mode;
    if (mode === "follow") this.scale = Math.max(this.scale, CLOSE);
    this.onChange();
  }

  /** The map moves by so many pixels. @param {number} right @param {number} down */
  pan(right, down) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
    this.setMode("free");
  }

  /** @param {number} factor @param {Point} [pixel] which stays in place; by default the centre */
  zoom(factor, pixel) {
    const [fixed, before] = [pixel ? this.toWorld(pixel) : this.centre, this.scale];
    this.scale = Math.min(Math.max(factor * before, SCALES[0]), SCALES[1]);
    this.centre = this.centre.map((value, axis) => fixed[axis] + ((value - fixed[axis]) * before) / this.scale);
    if (this.mode === "fit") this.mode = "free";
    this.onChange();
  }

  /** Before each drawing. @param {import("../drawing.js").Pen} pen @param {number[]} [extent] @param {Pose} [robot] */
  aim(pen, extent, robot) {
    if (this.mode === "follow" && robot) this.centre = robot.slice(0, 2);
    if (this.mode === "fit" && extent) {
      const [left, bottom, right, top] = extent;
      const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight].map((side) => side - 2 * MARGIN);
      this.centre = [(left + right) / 2, (bottom + top) / 2];
      this.scale = Math.max(Math.min(width / (right - left), height / (top - bottom)), SCALES[0]);
    }
    [pen.left, pen.top] = this.toWorld([0, 0]);
    pen.scale = this.scale;
    this.canvas.dataset.view = [pen.left, pen.top, pen.scale].join(" "); // for tests, which click on places
  }
}
