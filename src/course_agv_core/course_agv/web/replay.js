// Draws a recorded run at the slider's time.
import {
  drawField,
  drawGoal,
  drawLandmarks,
  drawObstacle,
  drawOutline,
  drawPath,
  drawRobot,
  drawScan,
  inGroups,
  Pen,
  toPoints,
} from "./drawing.js";
import { COLOURS } from "./palette.js";
import { drawLanes, drawStations, drawZones } from "./site.js";

const WIDTH = 1200; // pixels of the canvas
const DENSITY = 1.5; // of those to a pixel of the pen
const LONG_RUNS_FRAME = 200; // ms
const CENTIMETRE = 0.01;

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {Replay} */
const data = JSON.parse(element("data").textContent ?? "");
const canvas = /** @type {HTMLCanvasElement} */ (element("replay"));
const slider = /** @type {HTMLInputElement} */ (element("slider"));
const button = element("play");
const duration = data.frames[data.frames.length - 1][0];
const millisecondsASecond = data.trail ? (LONG_RUNS_FRAME * data.frames.length) / duration : 1000; // while playing
const track = data.frames.map((row) => row.slice(1, 3));
const maps = [data.map, ...data.drawn.map(([, map]) => map)];
const images = new Map(maps.map((map) => [map, Object.assign(new Image(), { src: map.picture })]));
const pen = fittedPen();

function fittedPen() {
  const [left, bottom, right, top] = data.extent;
  const side = Math.max(right - left, top - bottom);
  Object.assign(canvas, { width: WIDTH, height: Math.ceil((WIDTH * (top - bottom)) / side) });
  const fitted = Object.assign(new Pen(canvas), {
    left: (left + right - side) / 2,
    top,
    scale: WIDTH / DENSITY / side,
  });
  fitted.context.scale(DENSITY, DENSITY);
  return fitted;
}

/** The last entry at or before a time. @template Thing
 * @param {Timed<Thing>} entries @param {number} time @param {Thing} otherwise */
function latest(entries, time, otherwise) {
  return entries.reduce((found, [stamp, thing]) => (stamp <= time ? thing : found), otherwise);
}

/** @param {Timed<Flat>} snapshots @param {number} time */
function pointsAt(snapshots, time) {
  return toPoints(latest(snapshots, time, []), CENTIMETRE);
}

/** @param {Replay["map"]} map */
function drawMap(map, opacity = 1) {
  pen.image(/** @type {HTMLImageElement} */ (images.get(map)), map, opacity);
}

/** The true world shows faintly through SLAM's map. @param {number} time */
function drawMaps(time) {
  pen.context.clearRect(0, 0, canvas.width, canvas.height);
  if (data.drawn.length) {
    pen.context.fillStyle = COLOURS.unknown;
    pen.context.fillRect(0, 0, canvas.width, canvas.height);
    drawMap(latest(data.drawn, time, data.drawn[0][1]));
  }
  drawMap(data.map, data.drawn.length ? 0.15 : 1);
}

/** @param {Replay["others"][number]} other @param {number} time */
function drawOther(other, time) {
  const past = other.frames.filter((row) => row[0] <= time);
  pen.lines(`${other.colour}40`, 2, [other.frames.map((row) => row.slice(1, 3))]);
  pen.lines(other.colour, 3, [past.map((row) => row.slice(1, 3))]);
  for (const goal of other.goals) drawGoal(pen, goal, other.colour);
  if (past.length) drawRobot(pen, other.colour, other, past[past.length - 1].slice(1));
}

/** @param {number} frame */
function drawTrack(frame) {
  const first = data.trail ? Math.max(frame - data.trail, 0) : 0;
  const driven = track.slice(first, frame + 1);
  const steps = driven.slice(1).map((end, index) => [driven[index], end]);
  pen.lines(COLOURS.track, 3, [driven]);
  pen.lines(
    COLOURS.reversing,
    5,
    steps.filter((_, index) => data.frames[first + index + 1][4] < data.reversing),
  );
}

/** What the user's plug-ins have shown of their work. @param {number} time */
function drawSketches(time) {
  const { searched = [], tree = [], rollouts = [], particles = [], landmarks = [] } = data.sketches;
  pen.dots(`${COLOURS.search}70`, 4, pointsAt(searched, time));
  pen.lines(`${COLOURS.search}a0`, 1, inGroups(pointsAt(tree, time), 2));
  pen.lines(`${COLOURS.ink}70`, 1, inGroups(pointsAt(rollouts, time), 2));
  pen.dots(COLOURS.particles, 2, pointsAt(particles, time));
  drawLandmarks(pen, pointsAt(landmarks, time));
}

/** The tracks of the estimate and of the odometry alone. @param {number} time */
function drawBeliefs(time) {
  const past = data.beliefs.filter((row) => row[0] <= time).slice(data.trail ? -1 : 0);
  pen.lines(COLOURS.odometry, 2, [past.map((row) => row.slice(4, 6))], [2, 4]);
  pen.lines(COLOURS.particles, 2, [past.map((row) => row.slice(1, 3))], [7, 4]);
  if (past.length) drawOutline(pen, data.robot, past[past.length - 1].slice(1, 4));
}

function draw() {
  const frame = Number(slider.value);
  const [time, x, y, yaw, speed, turn] = data.frames[frame];
  const isSlowed = data.slowed.some(([start, end]) => start <= time && time < end);
  drawMaps(time);
  drawZones(pen, data.site.zones);
  drawLanes(pen, data.site.lanes);
  drawField(pen, pointsAt(data.fields, time), isSlowed);
  for (const obstacle of data.obstacles) {
    const pose = obstacle.poses[Math.min(frame, obstacle.poses.length - 1)];
    if (pose) drawObstacle(pen, obstacle, pose);
  }
  drawStations(pen, data.site.stations);
  if (!data.trail) pen.lines(`${COLOURS.track}40`, 2, [track]);
  drawSketches(time);
  drawPath(pen, pointsAt(data.paths, time));
  drawTrack(frame);
  drawScan(pen, pointsAt(data.scans, time), 4);
  for (const goal of data.goals) drawGoal(pen, goal);
  for (const other of data.others) drawOther(other, time);
  drawRobot(pen, COLOURS.robot, data.robot, [x, y, yaw]);
  drawBeliefs(time);

  const state = latest(data.states, time, "") + (isSlowed ? ", slowed by the protective field" : "");
  const numbers = `${time.toFixed(2)} s · ${speed.toFixed(2)} m/s · ${turn.toFixed(2)} rad/s`;
  element("now").textContent = state ? `${numbers} · ${state}` : numbers;
  const [first, last] = data.charts;
  const cursor = document.getElementById("cursor"); // of the charts, which a notebook's replay does not have
  if (cursor) cursor.style.left = `${100 * (first + ((last - first) * time) / (duration || 1))}%`;
}

/** While playing: the wall time, in ms, at which the run's time was 0. @type {number | null} */
let playing = null;

function advance() {
  if (playing === null) return;
  const elapsed = performance.now() - playing;
  const frame = data.frames.findIndex((row) => millisecondsASecond * row[0] >= elapsed);
  slider.value = frame < 0 ? slider.max : String(frame);
  draw();
  if (frame < 0) pause();
  else requestAnimationFrame(advance);
}

function pause() {
  playing = null;
  button.textContent = "Play";
}

button.onclick = () => {
  if (playing !== null) return pause();
  playing =
    performance.now() - millisecondsASecond * data.frames[slider.value === slider.max ? 0 : Number(slider.value)][0];
  button.textContent = "Pause";
  advance();
};
slider.oninput = () => {
  pause();
  draw();
};
await Promise.all([...images.values()].map((image) => image.decode()));
draw();
