// Mostly from the palette of Okabe and Ito, whose colours differ for colour-blind readers too.
export const COLOURS = {
  robot: "#0b4f8a",
  track: "#0072b2",
  path: "#009e73",
  laser: "#d55e00",
  goal: "#d55e00",
  obstacle: "#e69f00",
  reversing: "#cc79a7",
  costmap: "#b9975b",
  search: "#56b4e9",
  particles: "#7b3294",
  odometry: "#66778a",
  field: "#66778a",
  rejected: "#8a8f98",
  keepOut: "#b2182b",
  slowZone: "#f0c020",
  lane: "#8a8f98",
  ink: "#1b2430",
  unknown: "#d7d7d7",
};

// Viridis, for costs: it gets lighter from the lowest to the highest.
export const COST_RAMP = ["#440154", "#3b528b", "#21918c", "#5ec962", "#d9c800"];

/** @param {string} colour as #rrggbb */
export function channels(colour) {
  return [1, 3, 5].map((start) => Number.parseInt(colour.slice(start, start + 2), 16));
}

/** @param {number} share from 0 to 1 */
export function costColour(share) {
  const place = Math.min(Math.max(share, 0), 0.999) * (COST_RAMP.length - 1);
  const [low, high] = COST_RAMP.slice(Math.floor(place)).map(channels);
  return `rgb(${low.map((value, index) => Math.round(value + (place % 1) * (high[index] - value)))})`;
}
