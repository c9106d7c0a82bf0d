// The live view. The server's frames are merged into `board`, and the page is drawn from that.
import { inGroups, Pen, placed } from "../drawing.js";
import { COLOURS } from "../palette.js";
import { drawAxes } from "./axes.js";
import { Camera } from "./camera.js";
import { drawCharts, showCritics } from "./charts.js";
import { connect } from "./connection.js";
import { byId, prepareCanvas } from "./dom.js";
import { Gestures } from "./gestures.js";
import { poseOf, remember } from "./history.js";
import { driveByKeys } from "./keys.js";
import { Legend } from "./legend.js";
import { connectButtons, dismissHint, updatePanels } from "./panels.js";
import { takeTiles } from "./rasters.js";
import { SettingsForm } from "./settings.js";
import { Tools } from "./tools.js";

/** @type {Board} */
const board = {};
let isDrawingDue = false;

const canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
const pen = new Pen(canvas);
const sendToServer = connect(takeFrame, showConnection);
/** @type {Send} */
const send = (type, fields) => {
  sendToServer(type, fields);
  dismissHint();
};
const camera = new Camera(canvas, drawSoon);
const tools = new Tools(board, camera, send);
const gestures = new Gestures(camera, tools);
const legend = new Legend(drawSoon);
const form = new SettingsForm(send);
const releaseTheKeys = driveByKeys(send);

connectButtons(board, send, drawSoon);
byId("zoom-in").onclick = () => gestures.zoomStep(1);
byId("zoom-out").onclick = () => gestures.zoomStep(-1);
byId("fit").onclick = () => camera.setMode("fit");
byId("follow").onclick = () => camera.setMode(camera.mode === "follow" ? "free" : "follow");
new ResizeObserver(drawSoon).observe(canvas);

/** @param {Board} frame */
async function takeFrame(frame) {
  await takeTiles(frame);
  if (frame.setup && frame.setup.scenario !== board.setup?.scenario && camera.mode === "free") camera.setMode("fit");
  Object.assign(board, frame);
  remember(board, frame);
  updatePanels(board, frame);
  if (frame.site) tools.site.show(frame.site);
  if (frame.form) form.build(frame.form);
  const isRefusal = frame.notice?.isError; // then a field may hold a value that was not taken
  if (board.values && (frame.form || frame.values || isRefusal)) form.fill(board.values, isRefusal);
  if (frame.setup?.orders[tools.tool] === false) tools.choose("goal");
  drawSoon();
}

/** @param {boolean} isConnected */
function showConnection(isConnected) {
  byId("offline").hidden = isConnected;
  releaseTheKeys();
}

function drawSoon() {
  if (!isDrawingDue) requestAnimationFrame(draw);
  isDrawingDue = true;
}

function draw() {
  isDrawingDue = false;
  const [width, height] = prepareCanvas(pen.context);
  camera.aim(pen, board.extent, poseOf(board));
  pen.context.fillStyle = COLOURS.unknown;
  pen.context.fillRect(0, 0, width, height);
  for (const layer of legend.shown) layer.draw(pen, board);
  tools.preview(pen, gestures.stroke);
  if (gestures.usesKeys) drawCross();
  drawAxes(pen, width, height);
  drawCharts();
  showCritics(board.critics ?? []);
  legend.update(board);
  byId("follow").setAttribute("aria-pressed", String(camera.mode === "follow"));
}

/** Where Enter uses the tool. */
function drawCross() {
  const ends = inGroups(
    [-10, 0, 10, 0, 0, -10, 0, 10].map((pixels) => pixels / pen.scale),
    2,
  );
  pen.lines(COLOURS.ink, 1.5, inGroups(placed(camera.centre, ends), 2));
}
