// The layers that have a value for each cell: their tiles are put together and coloured here.
import { COLOURS, channels } from "../palette.js";

const INSCRIBED = 253; // the cost at which the robot's centre may not be
const UNKNOWN = 255;
const [SAND, BLUE] = [COLOURS.costmap, COLOURS.search].map(channels);

/** Red, green, blue and opacity, by value. @type {Record<RasterName, (value: number) => number[]>} */
const COLOURINGS = {
  map: (grey) => [grey, grey, grey, 255],
  world: (grey) => [0, 0, 0, grey < 100 ? 255 : 0],
  costmap: (cost) => [...SAND, cost === 0 || cost === UNKNOWN ? 0 : cost >= INSCRIBED ? 125 : 18 + cost / 4],
  searched: (shade) => [...BLUE, shade && 50 + shade / 2.5],
};
const NAMES = /** @type {RasterName[]} */ (Object.keys(COLOURINGS));

/** @type {Partial<Record<RasterName, {layout: RasterLayout, canvas: HTMLCanvasElement}>>} */
const rasters = {};

/** @param {RasterName} name */
export function rasterOf(name) {
  return rasters[name];
}

/** Paints all of a frame's tiles at once, and takes them out of it. @param {Board & Record<string, any>} frame */
export async function takeTiles(frame) {
  const keys = Object.keys(frame).filter((key) => key.includes("/"));
  const tiles = await Promise.all(keys.map((key) => inflated(frame[key])));
  for (const name of NAMES.filter((each) => each in frame)) {
    const layout = frame[name];
    const [width, height] = layout?.pixels ?? [];
    rasters[name] = layout
      ? { layout, canvas: Object.assign(document.createElement("canvas"), { width, height }) }
      : undefined;
  }
  keys.forEach((key, index) => {
    const [name, row, column] = key.split("/");
    paint(/** @type {RasterName} */ (name), Number(row), Number(column), tiles[index]);
    delete frame[key];
  });
}

/** @param {string} base64 */
async function inflated(base64) {
  const packed = new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]);
  return new Uint8Array(
    await new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer(),
  );
}

/** @param {RasterName} name @param {number} row @param {number} column @param {Uint8Array} values */
function paint(name, row, column, values) {
  const raster = rasters[name];
  if (!raster) return;
  const colours = Array.from({ length: 256 }, (_, value) => COLOURINGS[name](value));
  const table = new Uint32Array(Uint8ClampedArray.from(colours.flat()).buffer);
  const width = Math.min(raster.layout.tile, raster.canvas.width - column);
  const image = new ImageData(width, values.length / width);
  const pixels = new Uint32Array(image.data.buffer);
  for (let index = 0; index < values.length; index++) pixels[index] = table[values[index]];
  raster.canvas.getContext("2d")?.putImageData(image, column, row);
}
