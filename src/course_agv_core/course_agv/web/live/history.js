// What this tab remembers of the selected robot: its track and its velocities.
const MOST_POINTS = 3000;
const SPACING = 0.05; // metres between the points of the track
const JUMP = 1; // metres; a longer step was not driven
export const CHARTED = 20; // seconds

/** @type {Point[][]} */
export const tracks = [];
/** @type {NonNullable<Board["motion"]>[]} */
export const motions = [];

/** The true pose if there is one, and else the estimate. @param {Board} board */
export function poseOf(board) {
  return board.robots?.[board.selected ?? 0]?.pose ?? board.estimate?.pose;
}

/** @param {Board} board @param {Board} frame */
export function remember(board, frame) {
  const wentBack = frame.motion && frame.motion.time < (motions.at(-1)?.time ?? 0);
  if ("run" in frame || "selected" in frame || wentBack) tracks.length = motions.length = 0;
  if (frame.motion) motions.push(frame.motion);
  while (motions.length > MOST_POINTS || (frame.motion && motions[0].time < frame.motion.time - CHARTED))
    motions.shift();

  const [pose, last] = [poseOf(board), tracks.at(-1)?.at(-1)];
  if (!pose) return;
  const step = last ? Math.hypot(pose[0] - last[0], pose[1] - last[1]) : Number.POSITIVE_INFINITY;
  if (step > JUMP) tracks.push([]);
  if (step > SPACING) tracks.at(-1)?.push(pose);
  if (tracks.reduce((count, track) => count + track.length, 0) > MOST_POINTS) tracks[0].shift();
  if (!tracks[0].length) tracks.shift();
}
