// The buttons and texts round the map.
import { all, byId, selectById, setChoices, setText } from "./dom.js";

const NOTICE_SHOWN = 12000; // ms
const HINT_SEEN = "course_agv hint seen";

/** @param {Board} board @param {Send} send @param {() => void} redraw */
export function connectButtons(board, send, redraw) {
  for (const button of all("[data-sends]")) button.onclick = () => send(button.dataset.order ?? "");
  byId("pause").onclick = () => send("pause", { paused: !board.clock?.paused });
  byId("speed").onchange = () => send("speed", { factor: Number(selectById("speed").value) });
  byId("scenario").onchange = () => send("scenario", { name: selectById("scenario").value });
  byId("restore").onclick = () => send("scenario", { name: board.setup?.scenario ?? "" });
  byId("robot").onchange = () => send("select", { index: Number(selectById("robot").value) });
  byId("notice-close").onclick = () => hide("notice");
  byId("hint-close").onclick = dismissHint;
  byId("help").onclick = () => byId("hint").toggleAttribute("hidden");
  byId("hint").hidden = storage()?.getItem(HINT_SEEN) === "yes";
  for (const tab of all("[role=tab]")) {
    tab.onclick = () => {
      for (const each of all("[role=tab]")) {
        each.setAttribute("aria-selected", String(each === tab));
        byId(each.getAttribute("aria-controls") ?? "").hidden = each !== tab;
      }
      redraw();
    };
  }
}

export function dismissHint() {
  if (byId("hint").hidden) return;
  hide("hint");
  storage()?.setItem(HINT_SEEN, "yes");
}

/** @param {Board} board @param {Board} frame what has changed in it */
export function updatePanels(board, frame) {
  const { setup, status, clock, motion, busy, problem, robots } = board;
  if (setup && (frame.setup || frame.notice)) showSetup(setup);
  if (frame.notice) showNotice(frame.notice);
  if (status && frame.status) {
    byId("status").className = status.tone;
    for (const part of /** @type {const} */ (["title", "text", "message"])) setText(`status-${part}`, status[part]);
  }
  if (frame.clock) {
    setText("pause", frame.clock.paused ? "Resume" : "Pause");
    selectById("speed").value = String(frame.clock.factor);
  }
  if (motion && clock) {
    const lag = clock.achieved === null ? "" : `; this computer reaches only ${clock.achieved.toFixed(1)}×`;
    setText("time", `${motion.time.toFixed(2)} s${clock.paused ? ", paused" : lag}`);
  }
  if ("busy" in frame) showBusy(busy);
  setText("problem", problem ?? "");
  byId("problem").hidden = !problem;
  if (robots) {
    setChoices(
      selectById("robot"),
      robots.map(({ name }, index) => [String(index), name]),
    );
    byId("robot").hidden = robots.length < 2;
    if ("selected" in frame) selectById("robot").value = String(board.selected);
  }
}

/** @param {NonNullable<Board["setup"]>} setup */
function showSetup({ title, scenario, scenarios, orders }) {
  document.title = `${title} · course_agv`;
  setText("title", title);
  setChoices(
    selectById("scenario"),
    scenarios.map((name) => [name, name]),
  );
  selectById("scenario").value = scenario;
  for (const element of all("[data-order]")) {
    const isUseful = orders[element.dataset.order ?? ""];
    element.hidden = isUseful === undefined;
    if (element instanceof HTMLButtonElement) element.disabled = !isUseful;
  }
}

/** @param {Board["busy"]} busy */
function showBusy(busy) {
  byId("busy").hidden = !busy;
  setText("busy-text", busy?.text ?? "");
  if (busy?.share) byId("progress").setAttribute("value", String(busy.share));
  else byId("progress").removeAttribute("value");
}

let noticeTimer = 0;

/** @param {NonNullable<Board["notice"]>} notice */
function showNotice({ text, isError, stays, link }) {
  setText("notice-text", text);
  Object.assign(byId("notice-link"), { hidden: !link, href: link ?? "./" });
  Object.assign(byId("notice"), { hidden: false, className: isError ? "card error" : "card" });
  clearTimeout(noticeTimer);
  if (!stays) noticeTimer = setTimeout(() => hide("notice"), NOTICE_SHOWN);
}

/** @param {string} id */
function hide(id) {
  byId(id).hidden = true;
}

/** A browser may forbid it to a page in a frame. */
function storage() {
  try {
    return localStorage;
  } catch {
    return null;
  }
}
