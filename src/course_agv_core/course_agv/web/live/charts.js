// The charts of speed and turn rate, and the critics' shares.
import { COLOURS } from "../palette.js";
import { byId, make, prepareCanvas, setText } from "./dom.js";
import { CHARTED, motions } from "./history.js";

const CHARTS = [
  ["speed", "m/s"],
  ["turn", "rad/s"],
];
const LEFT = 34; // pixels, for the axis's numbers
const MARGIN = 8;

export function drawCharts() {
  const newest = motions.at(-1);
  if (!newest || byId("motion").hidden) return;
  CHARTS.forEach(([name, unit], axis) => {
    setText(`${name}-now`, `${(Number(newest.actual[axis].toFixed(2)) + 0).toFixed(2)} ${unit}`);
    const context = /** @type {HTMLCanvasElement} */ (byId(`${name}-chart`)).getContext("2d");
    if (context) drawChart(context, axis, newest.time, newest.limits[axis]);
  });
}

/** @param {CanvasRenderingContext2D} context @param {number} axis @param {number} now @param {number} limit */
function drawChart(context, axis, now, limit) {
  const [width, height] = prepareCanvas(context);
  /** @param {number} value */
  const yOf = (value) => height / 2 - (value / limit) * (height / 2 - MARGIN);
  Object.assign(context, { font: "11px system-ui, sans-serif", textAlign: "right", textBaseline: "middle" });
  for (const value of [-limit, 0, limit]) {
    context.fillStyle = COLOURS.unknown;
    context.fillRect(LEFT, Math.round(yOf(value)), width, 1);
    context.fillStyle = COLOURS.field;
    context.fillText(String(Number(value.toFixed(2))).replace("-", "−"), LEFT - 4, yOf(value));
  }
  for (const series of /** @type {const} */ (["actual", "command"])) {
    const isActual = series === "actual";
    Object.assign(context, { strokeStyle: isActual ? COLOURS.track : COLOURS.laser, lineWidth: isActual ? 2 : 1 });
    context.setLineDash(isActual ? [] : [3, 3]);
    context.beginPath();
    for (const each of motions)
      context.lineTo(width - ((now - each.time) / CHARTED) * (width - LEFT), yOf(each[series][axis]));
    context.stroke();
  }
}

/** @param {NonNullable<Board["critics"]>} critics */
export function showCritics(critics) {
  const total = critics.reduce((sum, [, cost]) => sum + Math.abs(cost), 0) || 1;
  const rows = critics.map(([name, cost]) => {
    const [bar, percent] = [make("i"), (100 * Math.abs(cost)) / total];
    bar.style.width = `${percent}%`;
    return make("div", {}, make("span", {}, name), bar, make("span", {}, `${percent.toFixed(1)}%`));
  });
  byId("critics").replaceChildren(...rows);
  byId("no-critics").hidden = rows.length > 0;
}
