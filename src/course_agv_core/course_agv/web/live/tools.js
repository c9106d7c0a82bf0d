// What a click or a drag on the map does.
import { drawArrow, drawGoal, drawObstacle, drawRobot, placed } from "../drawing.js";
import { COLOURS } from "../palette.js";
import { all, byId, make, setText } from "./dom.js";
import { poseOf } from "./history.js";
import { SITE_TOOLS, SiteTools } from "./site_tools.js";

/** @typedef {import("./gestures.js").Stroke} Stroke */

// Each is named as its order. The last two entries are its label and its help.
const TOOLS = [
  ["goal", "Give a goal", "Click, or drag to choose the heading too."],
  ["pan", "Move the view", "Drag the map. The right mouse button does this with any tool."],
  ["box", "Add a box", "Click to add one. Drag a box to move it."],
  ["pedestrian", "Add a person", "Click, or drag along the route that the pedestrian is to walk."],
  ["move", "Drag obstacle", "Drag a box or a pedestrian to another place."],
  ["remove", "Remove", "Click a box or a pedestrian."],
  ["carry", "Carry robot", "Put the robot somewhere else. Only the localizer truth is told of it."],
  ["estimate", "Pose estimate", "Tell the localizer mcl or odometry where the robot is. Drag for the heading."],
  ["add_robot", "Add a robot", "Click, or drag to choose the heading too."],
];
const TAKES_OBSTACLES = ["box", "pedestrian", "move", "remove"];
const REACH = 6; // pixels beside an obstacle, within which it is picked
const GHOST = `${COLOURS.obstacle}90`;

export class Tools {
  /** @param {Board} board @param {import("./camera.js").Camera} camera @param {Send} send */
  constructor(board, camera, send) {
    this.board = board;
    this.camera = camera;
    this.send = send;
    this.tool = "goal";
    /** Under the start of the stroke. @type {LiveObstacle | undefined} */
    this.held = undefined;
    this.site = new SiteTools(camera, send);
    for (const [name, label, title] of [...TOOLS, ...SITE_TOOLS]) {
      const button = make(
        "button",
        { type: "button", id: `tool-${name}`, title, onclick: () => this.choose(name) },
        label,
      );
      if (name !== "pan" && name !== "goal") Object.assign(button, { hidden: true }).dataset.order = name;
      byId(siteTool(name) ? "site-tools" : "tools").append(button);
    }
    this.choose("goal");
  }

  /** @param {string} name */
  choose(name) {
    this.tool = name;
    this.site.corners = [];
    setText("site-help", siteTool(name)?.[2] ?? "Choose what to draw on the map.");
    for (const button of all("#tools button, #site-tools button"))
      button.setAttribute("aria-pressed", String(button.id === `tool-${name}`));
    this.camera.canvas.style.cursor = name === "pan" || name === "move" ? "grab" : "crosshair";
  }

  /** Whether a stroke begins here. If not, dragging moves the view. @param {Point} place */
  begin(place) {
    this.held = TAKES_OBSTACLES.includes(this.tool) ? this.#obstacleAt(place) : undefined;
    return this.held !== undefined || !["pan", "move", "remove"].includes(this.tool);
  }

  /** @param {Stroke} stroke */
  finish(stroke) {
    const [[x, y], [toX, toY], number] = [stroke.from, stroke.to, this.held?.number ?? null];
    if (siteTool(this.tool)) this.site.finish(this.tool, stroke, headingOf(stroke));
    else if (this.tool === "remove") this.send("remove", { number });
    else if (this.held) stroke.isDrag && this.send("move", { number, dx: toX - x, dy: toY - y });
    else if (this.tool === "box") this.send("box", { x: toX, y: toY });
    else if (this.tool === "pedestrian")
      this.send("pedestrian", { x, y, ...(stroke.isDrag && { to_x: toX, to_y: toY }) });
    else this.send(this.tool, { x, y, yaw: headingOf(stroke) });
  }

  /** What the stroke would do if it ended now. @param {import("../drawing.js").Pen} pen @param {Stroke | null} stroke */
  preview(pen, stroke) {
    if (siteTool(this.tool)) return this.site.preview(pen, this.tool, stroke);
    if (!stroke) return;
    const [{ from, to }, yaw, robot] = [stroke, headingOf(stroke), this.board.robots?.[this.board.selected ?? 0]];
    const held = this.board.obstacles?.find(({ number }) => number === this.held?.number);
    if (held) {
      drawObstacle(pen, held, [held.pose[0] + to[0] - from[0], held.pose[1] + to[1] - from[1], held.pose[2]], GHOST);
    } else if (this.tool === "box" || this.tool === "pedestrian") {
      drawObstacle(pen, { round: this.tool !== "box", size: [0.5, 0.5] }, this.tool === "box" ? to : from, GHOST);
      if (this.tool === "pedestrian") pen.lines(COLOURS.obstacle, 2, [[from, to]], [2, 4]);
    } else {
      if (this.tool === "goal") drawGoal(pen, from);
      else if (robot) drawRobot(pen, `${COLOURS.robot}80`, robot, [...from, yaw ?? poseOf(this.board)?.[2] ?? 0]);
      if (yaw !== null) drawArrow(pen, COLOURS.goal, [...from, yaw], Math.hypot(to[0] - from[0], to[1] - from[1]));
    }
  }

  /** The topmost. @param {Point} place */
  #obstacleAt([x, y]) {
    return this.board.obstacles?.findLast(({ pose, size, round }) => {
      const [offset] = placed([0, 0, -pose[2]], [[x - pose[0], y - pose[1]]]);
      const shares = offset.map((value, axis) => Math.abs(value) / (size[axis] / 2 + REACH / this.camera.scale));
      return (round ? Math.hypot(...shares) : Math.max(...shares)) <= 1;
    });
  }
}

/** @param {string} name */
function siteTool(name) {
  return SITE_TOOLS.find(([tool]) => tool === name);
}

/** @param {Stroke} stroke */
function headingOf({ from, to, isDrag }) {
  return isDrag ? Math.atan2(to[1] - from[1], to[0] - from[0]) : null;
}
