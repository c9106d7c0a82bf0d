// The data that Python sends to the pages. Lengths are in metres and angles in radians, unless a comment says otherwise.

type Point = number[]; // x, y
type Pose = number[]; // x, y, yaw; a goal may lack the yaw
type Flat = number[]; // x, y, x, y and so on: whole millimetres in the live view, and centimetres in a replay
type Timed<Thing> = [time: number, thing: Thing][];

interface RobotShape {
  outline: Point[];
  nose: number;
}

interface ObstacleShape {
  round: boolean;
  size: number[];
}

interface Placement {
  origin: Pose;
  size: number[];
}

// From reports/site_shapes.py.
interface SiteShapes {
  zones: {
    name: string;
    isKeepOut: boolean;
    enabled: boolean;
    areas: { rings: Point[][]; label: string; middle: Point }[];
  }[];
  lanes: { ends: Point[]; isOneWay: boolean; label: string }[];
  stations: { name: string; pose: Pose; approach: Point; outline: Point[][] }[];
}

// From reports/run_page.py.
interface Replay {
  map: Placement & { picture: string };
  drawn: Timed<Replay["map"]>;
  extent: number[];
  robot: RobotShape;
  others: (RobotShape & { colour: string; frames: number[][]; goals: Point[] })[];
  goals: Point[];
  site: SiteShapes;
  trail: number; // in a long run, the frames of the track that are drawn; else 0
  reversing: number;
  frames: number[][]; // time, x, y, yaw, speed, turn rate
  obstacles: (ObstacleShape & { poses: (Pose | null)[] })[];
  scans: Timed<Flat>;
  paths: Timed<Flat>;
  fields: Timed<Flat>;
  beliefs: number[][]; // time, the estimate's x, y and yaw, and the odometry's x and y
  sketches: Partial<Record<"particles" | "landmarks" | "searched" | "tree" | "rollouts", Timed<Flat>>>;
  slowed: number[][];
  states: Timed<string>;
  charts: number[];
}

// From live/rasters.py. A tile is named NAME/ROW/COLUMN, and is a byte for each pixel, deflated and in base64.
type RasterName = "map" | "world" | "costmap" | "searched";
interface RasterLayout extends Placement {
  pixels: number[];
  tile: number;
}

// From live/form.py.
type SettingValue = string | number | boolean;
interface SettingOption {
  key: string;
  help: string;
  unit: string;
  default: SettingValue;
  kind: "choice" | "bool" | "int" | "float";
  low: number;
  high: number | null;
  choices: [value: string, label: string][];
  restarts: boolean;
}

interface LiveObstacle extends ObstacleShape {
  number: number;
  pose: Pose;
  route: Flat;
}

// From live/board.py. A frame has the entries that have changed.
interface Board extends Partial<Record<RasterName, RasterLayout | null>> {
  // `orders` has those that this server takes, and whether each is of use now.
  setup?: { title: string; scenario: string; scenarios: string[]; orders: Record<string, boolean> };
  form?: SettingOption[];
  values?: Record<string, SettingValue>;
  run?: number;
  extent?: number[];
  clock?: { paused: boolean; factor: number; achieved: number | null };
  busy?: { text: string; share: number | null } | null;
  problem?: string;
  notice?: { text: string; isError: boolean; stays?: boolean; link?: string | null };
  status?: { tone: string; title: string; text: string; message: string };
  motion?: { time: number; actual: number[]; command: number[]; limits: number[] };
  // `pose` is the true one, and null on a real robot.
  robots?: (RobotShape & { name: string; colour: string | null; pose: Pose | null; goal: Pose | null })[];
  selected?: number;
  estimate?: { pose: Pose; covariance: number[] | null } | null; // xx, xy and yy
  obstacles?: LiveObstacle[];
  site?: SiteShapes & { mistake: string };
  scan?: Flat;
  path?: Flat;
  tree?: Flat; // the two ends of each edge
  rollouts?: { cost: number | null; points: Flat }[]; // from the best to the worst; null for a rejected one
  critics?: [name: string, cost: number][];
  pedestrians?: number[][]; // x, y, vx, vy, radius
  field?: { points: Flat; isLimiting: boolean };
  particles?: number[]; // x, y and yaw of each, in thousandths
  landmarks?: Flat;
  graph?: { nodes: Flat; edges: Flat; loops: Flat } | null;
}

// To live/orders.py.
type Send = (type: string, fields?: Record<string, SettingValue | Point[] | null>) => void;
