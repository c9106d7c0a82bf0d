// The axes along the map's edges, and its scale bar.
import { COLOURS } from "../palette.js";

const TICK_SPACING = 70; // pixels, at least
const STRIP = 18; // pixels

/** The least of 1, 2 or 5 times a power of ten that is not below `least`. @param {number} least */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/** @param {number} low @param {number} high @param {number} step */
function ticks(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** @param {number} value */
const label = (value) => String(Number(value.toFixed(3))).replace("-", "−");

/** @param {import("../drawing.js").Pen} pen @param {number} width @param {number} height */
export function drawAxes(pen, width, height) {
  const { context, left, top, scale } = pen;
  const step = roundStep(TICK_SPACING / scale);
  const [bar, barTop] = [step * scale, height - STRIP - 14];
  context.fillStyle = "#ffffffd8";
  context.fillRect(0, height - STRIP, width, STRIP);
  context.fillRect(0, 0, STRIP, height - STRIP);
  context.fillRect(STRIP + 6, barTop - 17, bar + 12, 25);
  Object.assign(context, { fillStyle: COLOURS.ink, font: "11px system-ui, sans-serif", textAlign: "center" });

  context.fillRect(STRIP + 12, barTop, bar, 3);
  context.fillText(`${label(step)} m`, STRIP + 12 + bar / 2, barTop - 4);
  for (const x of ticks(left + (2 * STRIP) / scale, left + (width - 60) / scale, step)) {
    context.fillRect((x - left) * scale - 0.5, height - STRIP, 1, 4);
    context.fillText(label(x), (x - left) * scale, height - 3);
  }
  context.fillText("x (m)", width - 20, height - 4);

  context.save();
  context.rotate(-Math.PI / 2);
  for (const y of ticks(top - (height - 2 * STRIP) / scale, top - 60 / scale, step)) {
    context.fillRect((y - top) * scale - 0.5, STRIP - 4, 1, 4);
    context.fillText(label(y), (y - top) * scale, 11);
  }
  context.fillText("y (m)", -20, 12);
  context.restore();
}
