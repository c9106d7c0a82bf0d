// Driving by hand. The keys that are down are sent again and again, and the server stops the robot when that ceases.
import { all } from "./dom.js";

const REPEAT = 100; // ms
/** Ahead and to the left, by the key's place on the keyboard. @type {Record<string, number[]>} */
const DIRECTIONS = {
  KeyW: [1, 0],
  KeyS: [-1, 0],
  KeyA: [0, 1],
  KeyD: [0, -1],
  ArrowUp: [1, 0],
  ArrowDown: [-1, 0],
  ArrowLeft: [0, 1],
  ArrowRight: [0, -1],
};

/** The result lets go of all keys. @param {Send} send */
export function driveByKeys(send) {
  /** @type {Set<string>} */
  const down = new Set();

  function report() {
    const [ahead, left] = [0, 1].map((axis) =>
      Math.sign([...down].reduce((sum, key) => sum + DIRECTIONS[key][axis], 0)),
    );
    send("keys", { ahead, left });
    for (const button of all("#pad button"))
      button.setAttribute("aria-pressed", String(down.has(button.dataset.key ?? "")));
  }

  /** @param {string} key */
  function press(key) {
    down.add(key);
    report();
  }

  /** @param {string[]} keys */
  function release(...keys) {
    if (keys.filter((key) => down.delete(key)).length) report();
  }

  const releaseAll = () => release(...down);

  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !event.repeat) send("cancel");
    // While Meta is down, macOS does not report that another key has gone up.
    if (event.key === "Escape" || event.ctrlKey || event.metaKey || event.altKey) return releaseAll();
    if (!(event.code in DIRECTIONS) || event.defaultPrevented || belongsToAField(event)) return;
    event.preventDefault();
    if (!event.repeat) press(event.code); // so after a stop, the key must be pressed again
  });
  addEventListener("keyup", (event) => release(event.code));
  for (const name of ["blur", "pagehide", "visibilitychange", "contextmenu"]) addEventListener(name, releaseAll);
  for (const button of all("#pad button")) {
    const key = button.dataset.key ?? "";
    button.onpointerdown = (event) => event.button === 0 && press(key);
    button.onpointerup = button.onpointerleave = button.onpointercancel = () => release(key);
    button.oncontextmenu = (event) => {
      event.preventDefault(); // a finger that stays down asks for the menu
      event.stopPropagation();
    };
  }
  setInterval(() => down.size && report(), REPEAT);
  return releaseAll;
}

/** @param {KeyboardEvent} event */
function belongsToAField({ target, code }) {
  if (target instanceof HTMLInputElement) return target.type !== "checkbox";
  return target instanceof HTMLSelectElement && code.startsWith("Arrow");
}
