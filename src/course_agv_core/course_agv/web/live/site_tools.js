// The tab Site: drawing zones, lanes and stations on the map, and the lists of those that exist.
import { drawArrow } from "../drawing.js";
import { COLOURS } from "../palette.js";
import { drawLanes, drawStations } from "../site.js";
import { byId, make, selectById, setText } from "./dom.js";

/** @typedef {import("./gestures.js").Stroke} Stroke */

// As in tools.js: each is named as its order, and has a label and a help.
export const SITE_TOOLS = [
  ["draw_keep_out", "Keep-out zone", "Drag a rectangle. Or click each corner, and then the first one again."],
  [
    "draw_speed_limit",
    "Speed limit",
    "Enter the limit. Then drag a rectangle, or click each corner and the first one again.",
  ],
  ["draw_lane", "Lane", "Drag in the direction of travel. An end that is near another lane joins it."],
  ["draw_station", "Station", "Click, or drag to choose the heading too. It replaces a station of the same name."],
  ["erase", "Erase", "Click a station, a lane or a zone."],
];
const REACH = 10; // pixels within which a click picks something

/** @param {string} id */
const input = (id) => /** @type {HTMLInputElement} */ (byId(id));
/** @param {Point} point */
const tidy = (point) => point.map((metres) => Math.round(100 * metres) / 100);
/** @param {Stroke} stroke */
const rectangle = ({ from, to }) => [from, [to[0], from[1]], to, [from[0], to[1]]];

export class SiteTools {
  /** @param {import("./camera.js").Camera} camera @param {Send} send */
  constructor(camera, send) {
    this.camera = camera;
    this.send = send;
    /** Of the polygon that is being drawn. @type {Point[]} */
    this.corners = [];
    byId("record-dock").onclick = () =>
      send("record_dock", { name: this.#takeName(), dock: selectById("site-dock").value });
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape") this.corners = [];
    });
  }

  /** @param {string} tool @param {Stroke} stroke @param {number | null} yaw */
  finish(tool, stroke, yaw) {
    const [[x, y], [toX, toY], reach] = [tidy(stroke.from), tidy(stroke.to), REACH / this.camera.scale];
    const limit = { max_speed: input("site-speed").value || null };
    if (tool === "erase") this.send(tool, { x, y, reach });
    else if (tool === "draw_station")
      this.send(tool, { x, y, yaw, name: this.#takeName(), dock: selectById("site-dock").value });
    else if (tool === "draw_lane") {
      const lane = { x, y, to_x: toX, to_y: toY, two_way: input("site-two-way").checked, reach, ...limit };
      if (stroke.isDrag) this.send(tool, lane);
    } else {
      const corners = this.#polygonAfter(stroke, reach)?.map(tidy);
      if (corners) this.send(tool, { corners, name: this.#takeName(), ...(tool === "draw_speed_limit" && limit) });
    }
  }

  /** @param {import("../drawing.js").Pen} pen @param {string} tool @param {Stroke | null} stroke */
  preview(pen, tool, stroke) {
    const colour = tool === "draw_keep_out" ? COLOURS.keepOut : COLOURS.slowZone;
    pen.lines(colour, 2, [this.corners]);
    pen.dots(colour, 7, this.corners);
    if (!stroke || tool === "erase") return;
    const [{ from, to }, [dx, dy]] = [stroke, [0, 1].map((axis) => stroke.to[axis] - stroke.from[axis])];
    if (tool === "draw_lane")
      drawLanes(pen, [{ ends: [from, to], isOneWay: !input("site-two-way").checked, label: "" }]);
    else if (tool === "draw_station") {
      drawStations(pen, [{ name: input("site-name").value, pose: from, approach: from, outline: [] }]);
      if (stroke.isDrag) drawArrow(pen, COLOURS.ink, [...from, Math.atan2(dy, dx)], Math.hypot(dx, dy));
    } else if (!this.corners.length) pen.polygon(`${colour}60`, rectangle(stroke));
  }

  /** The lists of zones and stations. @param {NonNullable<Board["site"]>} site */
  show({ zones, stations, mistake }) {
    const focused =
      byId("site-zones").contains(document.activeElement) && document.activeElement?.parentElement?.textContent;
    const switches = zones.map(({ name, enabled }) => {
      const onchange = () => this.send("switch_zone", { name, enabled: !enabled });
      return make("label", {}, make("input", { type: "checkbox", checked: enabled, onchange }), name);
    });
    byId("site-zones").replaceChildren(...switches);
    switches
      .find((label) => label.textContent === focused)
      ?.querySelector("input")
      ?.focus();
    const buttons = stations.map(({ name }) =>
      make("button", { type: "button", onclick: () => this.send("station", { name }) }, name),
    );
    byId("site-stations").replaceChildren(...buttons);
    setText("site-mistake", mistake && `Not ready yet: ${mistake}.`);
  }

  /** The corners, if this stroke completes a polygon. @param {Stroke} stroke @param {number} reach in metres */
  #polygonAfter(stroke, reach) {
    const [first] = this.corners;
    if (stroke.isDrag && !first) return rectangle(stroke);
    if (this.corners.length > 2 && Math.hypot(stroke.to[0] - first[0], stroke.to[1] - first[1]) <= reach)
      return this.corners.splice(0);
    this.corners.push(stroke.to);
    return null;
  }

  /** The field is emptied, so that the next thing does not get the same name. */
  #takeName() {
    const name = input("site-name").value;
    input("site-name").value = "";
    return name;
  }
}
