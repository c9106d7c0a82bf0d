// Drawing the world from above. The report's replay and the live view share this.
import { COLOURS } from "./palette.js";

/** Draws on a canvas. Places are in the world's metres, and widths in pixels. */
export class Pen {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.left = this.top = 0; // the world's place at the top left corner
    this.scale = 1; // pixels a metre
  }

  /** The canvas's own transform is not used for this, as it is too coarse for a map that is far from the origin.
   * @param {Point} point */
  toScreen([x, y]) {
    return [(x - this.left) * this.scale, (this.top - y) * this.scale];
  }

  /** @param {string} colour @param {number} width @param {Point[][]} polylines @param {number[]} dashes */
  lines(colour, width, polylines, dashes = []) {
    const context = this.#traced(polylines);
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    context.setLineDash(dashes);
    context.stroke();
  }

  /** @param {string} colour @param {Point[]} corners */
  polygon(colour, corners) {
    this.#traced([corners]).fillStyle = colour;
    this.context.fill();
  }

  /** @param {string} colour @param {Point[][]} rings an outline, and then its holes */
  area(colour, rings) {
    this.#traced(rings).fillStyle = colour;
    this.context.fill("evenodd");
  }

  /** With a white edge, so that it can be read over anything. @param {string} words @param {Point} point */
  text(words, point, pixelsDown = 0) {
    const [context, [x, y]] = [this.context, this.toScreen(point)];
    context.save();
    context.setLineDash([]);
    Object.assign(context, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    Object.assign(context, { fillStyle: COLOURS.ink, strokeStyle: "#ffffffc0", lineWidth: 3 });
    context.strokeText(words, x, y + pixelsDown);
    context.fillText(words, x, y + pixelsDown);
    context.restore();
  }

  /** @param {string} colour @param {number} width @param {Point[]} points */
  dots(colour, width, points) {
    this.context.fillStyle = colour;
    for (const point of points) {
      const [x, y] = this.toScreen(point);
      this.context.fillRect(x - width / 2, y - width / 2, width, width);
    }
  }

  /** @param {HTMLImageElement | HTMLCanvasElement} image with the bottom row first
   * @param {Placement} placement @param {number} opacity
   * @param {boolean} isTint which leaves what is dark below it dark */
  image(image, { origin, size }, opacity = 1, isTint = false) {
    const context = this.context;
    const [x, y] = this.toScreen(origin);
    context.save();
    context.translate(x, y);
    context.rotate(-origin[2]);
    context.scale(1, -1);
    context.globalAlpha = opacity;
    context.globalCompositeOperation = isTint ? "multiply" : "source-over";
    context.imageSmoothingEnabled = size[0] * this.scale < image.width; // or thin walls would be lost
    context.drawImage(image, 0, 0, size[0] * this.scale, size[1] * this.scale);
    context.restore();
  }

  /** @param {Point[][]} polylines */
  #traced(polylines) {
    this.context.beginPath();
    for (const points of polylines) {
      points.forEach((point, index) => {
        const [x, y] = this.toScreen(point);
        this.context[index ? "lineTo" : "moveTo"](x, y);
      });
    }
    return this.context;
  }
}

/** @template Item @param {Item[]} items @param {number} size */
export function inGroups(items, size) {
  return Array.from({ length: items.length / size }, (_, index) => items.slice(size * index, size * (index + 1)));
}

/** @param {Flat} flat @param {number} unit in metres */
export function toPoints(flat, unit) {
  return inGroups(flat, 2).map(([x, y]) => [x * unit, y * unit]);
}

/** Points of a pose's own frame, in the world. @param {Pose} pose @param {Point[]} points */
export function placed([x, y, yaw = 0], points) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return points.map(([ahead, left]) => [x + cos * ahead - sin * left, y + sin * ahead + cos * left]);
}

/** @param {Pose} pose @param {number} radius along the pose's heading @param {number} across */
export function ellipse(pose, radius, across = radius) {
  const angles = Array.from({ length: 33 }, (_, index) => (index * Math.PI) / 16);
  return placed(
    pose,
    angles.map((angle) => [radius * Math.cos(angle), across * Math.sin(angle)]),
  );
}

/** @param {Pen} pen @param {string} colour @param {Pose} pose @param {number} length in metres */
export function drawArrow(pen, colour, pose, length) {
  const head = Math.min(7 / pen.scale, length / 2);
  const [tail, tip, ...barbs] = placed(pose, inGroups([0, 0, length, 0, length - head, head, length - head, -head], 2));
  pen.lines(colour, 2.5, [
    [tail, tip],
    [barbs[0], tip, barbs[1]],
  ]);
}

/** @param {Pen} pen @param {string} colour @param {RobotShape} shape @param {Pose} pose */
export function drawRobot(pen, colour, { outline, nose }, pose) {
  if (nose * pen.scale < 5) pen.lines(colour, 2, [ellipse(pose, 10 / pen.scale)]); // so that it can be found on a large map
  pen.polygon(colour, placed(pose, outline));
  pen.lines("#ffffff", 2, [placed(pose, inGroups([0, 0, nose, 0], 2))]);
}

/** An estimated pose. @param {Pen} pen @param {RobotShape} shape @param {Pose} pose */
export function drawOutline(pen, { outline, nose }, pose) {
  const lines = [placed(pose, [...outline, outline[0]]), placed(pose, inGroups([0, 0, nose, 0], 2))];
  pen.lines("#ffffff", 3.5, lines);
  pen.lines(COLOURS.ink, 1.5, lines, [4, 2]);
}

/** @param {Pen} pen @param {Point[]} places */
export function drawLandmarks(pen, places) {
  const corners = toPoints([1, 0, 0, 1, -1, 0, 0, -1, 1, 0], Math.max(8 / pen.scale, 0.3));
  pen.lines(
    COLOURS.particles,
    2,
    places.map((place) => placed(place, corners)),
  );
}

/** @param {Pen} pen @param {ObstacleShape} shape @param {Pose} pose */
export function drawObstacle(pen, { round, size: [length, width] }, pose, colour = COLOURS.obstacle) {
  const corners = inGroups([1, 1, -1, 1, -1, -1, 1, -1], 2).map(([x, y]) => [(x * length) / 2, (y * width) / 2]);
  pen.polygon(colour, round ? ellipse(pose, length / 2) : placed(pose, corners));
}

/** @param {Pen} pen @param {Pose} goal */
export function drawGoal(pen, goal, colour = COLOURS.goal) {
  pen.lines(colour, 2.5, [ellipse(goal, 9 / pen.scale)]);
  pen.polygon(colour, ellipse(goal, 3 / pen.scale));
  if (goal.length > 2) drawArrow(pen, colour, goal, 28 / pen.scale);
}

/** @param {Pen} pen @param {Point[]} points */
export function drawScan(pen, points, width = 3) {
  pen.dots(COLOURS.laser, width, points);
}

/** @param {Pen} pen @param {Point[]} points */
export function drawPath(pen, points) {
  pen.lines(COLOURS.path, 3.5, [points]);
}

/** The protective field. @param {Pen} pen @param {Point[]} outline @param {boolean} isLimiting */
export function drawField(pen, outline, isLimiting) {
  const colour = isLimiting ? COLOURS.laser : COLOURS.field;
  pen.polygon(`${colour}${isLimiting ? "40" : "22"}`, outline);
  pen.lines(colour, isLimiting ? 2.5 : 1.2, [outline]);
}
