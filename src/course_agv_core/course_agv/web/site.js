// Drawing a site's zones, lanes and stations. The report's replay and the live view share this.
import { drawArrow, inGroups, placed } from "./drawing.js";
import { COLOURS } from "./palette.js";

const ARROWS_EVERY = 70; // pixels along a one-way lane

/** A keep-out zone has a thicker edge than a speed limit, and one that is switched off has only a dashed edge.
 * @param {import("./drawing.js").Pen} pen @param {SiteShapes["zones"]} zones */
export function drawZones(pen, zones) {
  for (const { isKeepOut, enabled, areas } of zones) {
    const colour = isKeepOut ? COLOURS.keepOut : COLOURS.slowZone;
    for (const { rings, label, middle } of areas) {
      if (enabled) pen.area(`${colour}38`, rings);
      const closed = rings.map((ring) => [...ring, ring[0]]);
      pen.lines(colour, isKeepOut ? 2 : 1, closed, enabled ? [] : [3, 4]);
      if (label) pen.text(enabled ? label : `${label} (off)`, middle);
    }
  }
}

/** @param {import("./drawing.js").Pen} pen @param {SiteShapes["lanes"]} lanes */
export function drawLanes(pen, lanes) {
  const lines = lanes.map(({ ends }) => ends);
  pen.lines(COLOURS.lane, 1.5, lines, [7, 4]);
  pen.dots(COLOURS.lane, 5, lines.flat());
  const head = inGroups([-5, 5, 3, 0, -5, -5], 2).map((corner) => corner.map((pixels) => pixels / pen.scale));
  for (const { ends, isOneWay, label } of lanes) {
    const [[x, y], [dx, dy]] = [ends[0], [0, 1].map((axis) => ends[1][axis] - ends[0][axis])];
    const count = isOneWay ? Math.min(Math.ceil((Math.hypot(dx, dy) * pen.scale) / ARROWS_EVERY), 50) : 0;
    const shares = Array.from({ length: count }, (_, index) => (index + 0.5) / count);
    const heads = shares.map((share) => placed([x + share * dx, y + share * dy, Math.atan2(dy, dx)], head));
    pen.lines(COLOURS.lane, 2, heads);
    if (label) pen.text(label, [x + dx / 2, y + dy / 2], -12);
  }
}

/** @param {import("./drawing.js").Pen} pen @param {SiteShapes["stations"]} stations */
export function drawStations(pen, stations) {
  const square = inGroups([1, 1, -1, 1, -1, -1, 1, -1, 1, 1], 2).map((corner) =>
    corner.map((side) => (5 * side) / pen.scale),
  );
  for (const { name, pose, approach, outline } of stations) {
    pen.lines(COLOURS.ink, 1, [[approach, pose]], [2, 3]);
    pen.lines(COLOURS.ink, 1.5, [placed(pose, square), ...outline]);
    if (pose.length > 2 && !outline.length) drawArrow(pen, COLOURS.ink, pose, 15 / pen.scale);
    pen.text(name, approach, outline.length ? 0 : 19); // a dock is often at the map's edge
  }
}
