// The layers of the map, from the bottom to the top. Each has a picture for the legend, in a box from -14 to 14.
import {
  drawArrow,
  drawField,
  drawGoal,
  drawLandmarks,
  drawObstacle,
  drawOutline,
  drawPath,
  drawRobot,
  drawScan,
  ellipse,
  inGroups,
  placed,
  toPoints,
} from "../drawing.js";
import { COLOURS, costColour } from "../palette.js";
import { drawLanes, drawStations, drawZones } from "../site.js";
import { tracks } from "./history.js";
import { rasterOf } from "./rasters.js";

/** @typedef {import("../drawing.js").Pen} Pen */
/** @typedef {object} Layer
 * @property {string} id
 * @property {string} name
 * @property {string} help
 * @property {(board: Board) => unknown} has whether there is anything to draw
 * @property {(pen: Pen, board: Board) => void} draw
 * @property {(pen: Pen) => void} sample */

const ELLIPSE = 2.448; // standard deviations, within which 95% of errors should lie
const COURSE = 2; // seconds of a pedestrian's motion that its arrow shows
const SAMPLE_ROBOT = { outline: inGroups([8, 5, -8, 5, -8, -5, 8, -5, 8, 5], 2), nose: 8 };
const SAMPLE_LINE = inGroups([-12, -4, -2, 3, 12, 0], 2);

/** @param {Flat | undefined} flat */
const points = (flat) => toPoints(flat ?? [], 0.001);
/** @param {Flat | undefined} flat */
const segments = (flat) => inGroups(points(flat), 2);
/** @param {Board} board @param {boolean} rejected */
const rollouts = (board, rejected) => (board.rollouts ?? []).filter(({ cost }) => (cost === null) === rejected);

/** @param {Pen} pen @param {RasterName} name */
function drawRaster(pen, name, opacity = 1) {
  const raster = rasterOf(name);
  if (raster) pen.image(raster.canvas, raster.layout, opacity, name !== "map");
}

/** @param {Pen} pen @param {string[]} colours */
function stripes(pen, colours) {
  const width = 28 / colours.length;
  for (const [index, colour] of colours.entries()) {
    drawObstacle(pen, { round: false, size: [width, 18] }, [width * (index + 0.5) - 14, 0], colour);
  }
}

/** @param {Pen} pen @param {Point[][]} lines */
function drawRejected(pen, lines) {
  pen.lines(COLOURS.rejected, 1, lines, [3, 3]);
  const arms = segments([-3, -3, 3, 3, -3, 3, 3, -3].map((pixels) => (1000 * pixels) / pen.scale));
  pen.lines(
    COLOURS.ink,
    1.2,
    lines.flatMap((line) => arms.map((arm) => placed(line[line.length - 1], arm))),
  );
}

/** The colour tells the place in the order of cost. @param {Pen} pen @param {Board} board */
function drawRollouts(pen, board) {
  const lines = rollouts(board, false).map((each) => points(each.points));
  for (let rank = lines.length - 1; rank > 0; rank--)
    pen.lines(costColour(rank / (lines.length - 1)), 1.2, [lines[rank]]);
  pen.lines("#ffffff", 5, lines.slice(0, 1));
  pen.lines(costColour(0), 3, lines.slice(0, 1));
}

/** @param {Pen} pen @param {number[]} pedestrian */
function drawPedestrian(pen, [x, y, vx, vy, radius]) {
  pen.lines(COLOURS.ink, 2, [ellipse([x, y], radius + 2 / pen.scale)]);
  if (vx || vy) drawArrow(pen, COLOURS.ink, [x, y, Math.atan2(vy, vx)], COURSE * Math.hypot(vx, vy));
}

/** @param {Pen} pen @param {Pose[]} poses */
function drawParticles(pen, poses) {
  pen.lines(
    `${COLOURS.particles}80`,
    1,
    poses.map((pose) => placed(pose, inGroups([0, 0, 7 / pen.scale, 0], 2))),
  );
  pen.dots(COLOURS.particles, 2, poses);
}

/** On a real robot, the estimate is all that there is. @param {Pen} pen @param {Board} board */
function drawEstimate(pen, { estimate, robots, selected = 0 }) {
  if (!(estimate && robots)) return;
  if (robots[selected].pose) drawOutline(pen, robots[selected], estimate.pose);
  else drawRobot(pen, COLOURS.robot, robots[selected], estimate.pose);
  if (!estimate.covariance) return;
  const [[x, y], [xx, xy, yy]] = [estimate.pose, estimate.covariance];
  const [mean, spread] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
  const [long, short] = [mean + spread, mean - spread].map((variance) => ELLIPSE * Math.sqrt(Math.max(variance, 0)));
  pen.lines(COLOURS.particles, 1.5, [ellipse([x, y, Math.atan2(2 * xy, xx - yy) / 2], long, short)]);
}

/** @param {Pen} pen @param {Point[]} nodes @param {Point[][]} edges @param {Point[][]} loops */
function drawGraph(pen, nodes, edges, loops) {
  pen.lines(`${COLOURS.particles}70`, 1, edges);
  pen.lines(COLOURS.ink, 2.5, loops);
  pen.dots(COLOURS.particles, 5, nodes);
}

/** @type {Layer[]} */
export const LAYERS = [
  {
    id: "map",
    name: "Map",
    help: "Dark: walls. White: free. Grey: unknown. Under SLAM the map grows, and the true walls are faint.",
    has: (board) => board.map,
    draw: (pen) => {
      drawRaster(pen, "map");
      drawRaster(pen, "world", 0.15);
    },
    sample: (pen) => stripes(pen, ["#373737", "#ffffff", COLOURS.unknown]),
  },
  {
    id: "costmap",
    name: "Costmap",
    help: "The planner avoids cells near obstacles. The robot's centre cannot enter the darkest band.",
    has: (board) => board.costmap,
    draw: (pen) => drawRaster(pen, "costmap"),
    sample: (pen) =>
      stripes(
        pen,
        ["90", "50", "20"].map((opacity) => COLOURS.costmap + opacity),
      ),
  },
  {
    id: "search",
    name: "Searched cells, tree",
    help: "What the planner looked at. Darker cells have a higher cost from the start.",
    has: (board) => board.searched || board.tree?.length,
    draw: (pen, board) => {
      drawRaster(pen, "searched");
      pen.lines(`${COLOURS.search}a0`, 1, segments(board.tree));
    },
    sample: (pen) =>
      stripes(
        pen,
        ["38", "68", "a0"].map((opacity) => COLOURS.search + opacity),
      ),
  },
  {
    id: "site",
    name: "Zones, lanes, stations",
    help: "Dark red: keep out. Yellow: a speed limit. Dashed: a lane, with arrows if it is one-way. Squares: stations.",
    has: ({ site }) => site && (site.zones.length || site.lanes.length || site.stations.length),
    draw: (pen, { site }) => {
      drawZones(pen, site?.zones ?? []);
      drawLanes(pen, site?.lanes ?? []);
      drawStations(pen, site?.stations ?? []);
    },
    sample: (pen) => stripes(pen, [`${COLOURS.keepOut}70`, `${COLOURS.slowZone}90`]),
  },
  {
    id: "graph",
    name: "Pose graph",
    help: "The key frames of the localizer slam, and the edges between them. Loop closures are black.",
    has: (board) => board.graph,
    draw: (pen, { graph }) => drawGraph(pen, points(graph?.nodes), segments(graph?.edges), segments(graph?.loops)),
    sample: (pen) => drawGraph(pen, SAMPLE_LINE, [SAMPLE_LINE], []),
  },
  {
    id: "landmarks",
    name: "Mapped landmarks",
    help: "The landmarks that your own localizer shows as its map.",
    has: (board) => board.landmarks?.length,
    draw: (pen, board) => drawLandmarks(pen, points(board.landmarks)),
    sample: (pen) => drawLandmarks(pen, [[0, 0]]),
  },
  {
    id: "obstacles",
    name: "True obstacles",
    help: "Boxes and pedestrians. They are not on the map; the robot must see them with its laser.",
    has: (board) => board.obstacles?.length,
    draw: (pen, { obstacles = [] }) => {
      pen.lines(
        COLOURS.obstacle,
        1.5,
        obstacles.map(({ route }) => points(route)),
        [2, 4],
      );
      for (const obstacle of obstacles) drawObstacle(pen, obstacle, obstacle.pose);
    },
    sample: (pen) => drawObstacle(pen, { round: false, size: [11, 11] }, [0, 0]),
  },
  {
    id: "field",
    name: "Protective field",
    help: "A person in this area could reach the robot before it has slowed down. Red: the field limits the speed.",
    has: (board) => board.field?.points.length,
    draw: (pen, { field }) => drawField(pen, points(field?.points), field?.isLimiting ?? false),
    sample: (pen) => drawField(pen, ellipse([0, 0], 11, 6), false),
  },
  {
    id: "track",
    name: "Driven track",
    help: "Where the robot has been since this page was opened.",
    has: () => tracks.some((track) => track.length > 1),
    draw: (pen) => pen.lines(`${COLOURS.track}90`, 1.5, tracks),
    sample: (pen) => pen.lines(COLOURS.track, 1.5, [SAMPLE_LINE]),
  },
  {
    id: "path",
    name: "Path and goal",
    help: "The global planner's result, which the controller follows.",
    has: (board) => board.path?.length,
    draw: (pen, board) => {
      drawPath(pen, points(board.path));
      for (const { goal, colour } of board.robots ?? []) if (goal) drawGoal(pen, goal, colour ?? undefined);
    },
    sample: (pen) => drawPath(pen, SAMPLE_LINE),
  },
  {
    id: "scan",
    name: "Laser points",
    help: "Drawn from the estimated pose. If they do not lie on the walls, that pose is wrong.",
    has: (board) => board.scan?.length,
    draw: (pen, board) => drawScan(pen, points(board.scan)),
    sample: (pen) => drawScan(pen, inGroups([-9, -4, -4, 1, 2, 3, 8, 3], 2)),
  },
  {
    id: "rejected",
    name: "Rejected rollouts",
    help: "Motions that would collide, or from which the robot could not stop in time.",
    has: (board) => rollouts(board, true).length,
    draw: (pen, board) =>
      drawRejected(
        pen,
        rollouts(board, true).map((each) => points(each.points)),
      ),
    sample: (pen) => drawRejected(pen, segments([-12000, -3000, 7000, 2000])),
  },
  {
    id: "rollouts",
    name: "Rollouts, by cost",
    help: "Motions that the controller tried. Dark: low cost. Yellow: high cost. The best one is thick.",
    has: (board) => rollouts(board, false).length,
    draw: drawRollouts,
    sample: (pen) => stripes(pen, [0, 0.25, 0.5, 0.75, 1].map(costColour)),
  },
  {
    id: "pedestrians",
    name: "Tracked pedestrians",
    help: "What the robot takes to be people. An arrow shows the next two seconds of the motion.",
    has: (board) => board.pedestrians?.length,
    draw: (pen, { pedestrians = [] }) => {
      for (const pedestrian of pedestrians) drawPedestrian(pen, pedestrian);
    },
    sample: (pen) => drawPedestrian(pen, [-5, 0, 8, 0, 4]),
  },
  {
    id: "truth",
    name: "True pose",
    help: "Where each robot is in the simulator.",
    has: (board) => board.robots?.some(({ pose }) => pose),
    draw: (pen, { robots = [], selected = 0 }) => {
      for (const robot of robots) if (robot.pose) drawRobot(pen, robot.colour ?? COLOURS.robot, robot, robot.pose);
      const chosen = robots[selected];
      if (robots.length > 1 && chosen.pose)
        pen.lines(COLOURS.ink, 1, [ellipse(chosen.pose, chosen.nose + 10 / pen.scale)], [2, 3]);
    },
    sample: (pen) => drawRobot(pen, COLOURS.robot, SAMPLE_ROBOT, [0, 0, 0]),
  },
  {
    id: "particles",
    name: "Particles",
    help: "The poses that the particle filter considers possible.",
    has: (board) => board.particles?.length,
    draw: (pen, { particles = [] }) =>
      drawParticles(
        pen,
        inGroups(
          particles.map((value) => value / 1000),
          3,
        ),
      ),
    sample: (pen) => drawParticles(pen, inGroups([-9, 2, 0.3, -4, -4, 0, 1, 3, -0.2, 4, -2, 0.2], 3)),
  },
  {
    id: "estimate",
    name: "Estimated pose",
    help: "Where the localizer places the robot. The true place should be in the ellipse 95% of the time.",
    has: (board) => board.estimate,
    draw: drawEstimate,
    sample: (pen) => drawOutline(pen, SAMPLE_ROBOT, [0, 0, 0]),
  },
];
