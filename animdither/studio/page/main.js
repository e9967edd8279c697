// The order of the work after each change: a frame, an excerpt, the size.

import "./captions.js";
import { $ } from "./common.js";
import * as command from "./command.js";
import { buildControls, showCommand } from "./controls.js";
import { setFrameSize, showBars } from "./crop.js";
import { clearErrors, reportAs, tell } from "./errors.js";
import { onOpening, opened, setBusy, showFirstClips } from "./opening.js";
import * as outcome from "./outcome.js";
import { showLengths } from "./parts.js";
import { call, Lane } from "./server.js";
import { changesResult, isOpen, part, setOptions, state, steps, travel, watch } from "./state.js";
import { buildSwatches, cancelSwatches, loadSwatches } from "./swatches.js";
import { mark, marked, secondsOf, setTimes, showKept } from "./timeline.js";
import { buildViews, pairIn, showExcerpt, showFrame } from "./viewer.js";

const TRY_INSTEAD = "--crossfade or --bounce can make a loop of any clip that moves.";
const [previewLane, searchLane] = [new Lane(), new Lane()];
let timelineKey = null;
let isDragging = false;
let frameAwaited = null; // says whether the settings have changed again meanwhile

async function loadTimeline() {
  // These may give it other frames or times.
  const { sheet, sheet_gap, sheet_margin, delays, fps } = state.options;
  const frames = `${part().clip}|${sheet}|${sheet_gap}|${sheet_margin}|`;
  const key = `${frames}${delays}|${fps}`;
  if (key === timelineKey) return true;
  return previewLane.run("tasks/timeline", {
    timeline(found) {
      setTimes(found, !timelineKey?.startsWith(frames));
      timelineKey = key;
      setFrameSize(found.size);
      const [rate, seconds] = [+found.rate.toFixed(2), found.times.at(-1).toFixed(2)];
      $("#clip-facts").textContent = `${found.size.join("×")}, ${rate} fps, ${seconds} s`;
    },
  });
}

async function preview() {
  const awaited = (frameAwaited = { isOutdated: false });
  const pairs = [];
  const handlers = {
    command(message) {
      if (awaited.isOutdated) return;
      for (const show of [command.show, outcome.show, showCommand, showKept, showLengths]) {
        show(message);
      }
    },
    bars: showBars,
    pair: (message, payload) => pairs.push(pairIn(message, payload)),
    frame(findings, payload) {
      setBusy("");
      clearErrors("preview");
      showFrame(pairs.pop());
      outcome.setSample(findings, payload, "One frame");
      $("#stage").dataset.shows = "frame";
      frameAwaited = null;
      if (awaited.isOutdated) refresh();
    },
    excerpt(findings, payload) {
      showExcerpt(pairs);
      outcome.setSample(findings, payload, "An excerpt");
      $("#stage").dataset.shows = "excerpt";
    },
  };
  try {
    return (await loadTimeline()) && (await previewLane.run("tasks/preview", handlers));
  } catch (error) {
    if (!awaited.isOutdated) throw error;
    queueMicrotask(refresh);
  } finally {
    if (frameAwaited === awaited) frameAwaited = null;
  }
}

async function refresh() {
  $("#stage").dataset.shows = "old";
  cancelSwatches();
  try {
    if (!(await preview())) return;
  } catch (error) {
    reportAs("preview")(error);
    setBusy("");
    outcome.failInPreview(error);
    command.giveUp();
    $("#stage").dataset.shows = "error";
    return;
  }
  loadSwatches();
  outcome.measure();
}

function forgetResult() {
  outcome.forget();
  command.forget();
  stopSearching();
  clearErrors("whole", "file", "search", "time");
}

// During a drag, each change would cancel the frame before, and none would ever show.
function onChange(changed) {
  for (const way of ["undo", "redo"]) $(`#${way}`).ariaDisabled = !steps[way].length;
  if (!isOpen()) return;
  if (changesResult(changed)) forgetResult();
  if (changed.includes("current")) stopSearching();
  if (isDragging && frameAwaited) frameAwaited.isOutdated = true;
  else refresh();
}

function stopSearching() {
  searchLane.cancel();
  $("#find-loop").textContent = "Find a loop";
  $("#cut-bars").textContent = "Cut bars";
}

// `use` gets the answer, which is empty if there is none, and returns what to tell the user.
async function search(button, task, kind, use) {
  let answer = {};
  stopSearching();
  clearErrors("search");
  button.textContent = "Looking…";
  const handlers = {
    [kind]: (message) => (answer = message),
    progress: ({ percent }) => (button.textContent = `Looking… ${percent}%`),
  };
  const isDone = await searchLane.run(`tasks/${task}`, handlers).catch(reportAs("search"));
  if (isDone !== false) stopSearching();
  const note = isDone && use(answer);
  if (note) tell("search", note);
}

function useLoop({ first, stop, isGood }) {
  if (!stop && secondsOf(marked()) < 1) return "There is no loop in under a second.";
  if (!stop) return `There is no loop: no stretch of a second or more moves. ${TRY_INSTEAD}`;
  if (!isGood && !state.options.crossfade && !state.options.bounce) {
    return `There is no loop: every stretch of this part jumps at its end. ${TRY_INSTEAD}`;
  }
  const before = state.parts;
  mark(first, stop, first);
  return JSON.stringify(before) === JSON.stringify(state.parts) && "This part loops best as it is.";
}

// A later feature has just a kernel or two, so its share stays at 0.
function showCompiling(share) {
  const what = share ? `for this machine: ${Math.round(100 * share)}%` : "a feature, just once…";
  setBusy(share === null ? "" : `Compiling ${what}`);
}

watch(["parts", "current", "at", "format", "options"], onChange);
Lane.onCompiling = showCompiling;
onOpening({
  began() {
    Lane.cancelAll();
    forgetResult();
    clearErrors("preview");
    timelineKey = null; // Its thumbnails may have been cancelled.
  },
  failed: () => isOpen() && refresh(),
});
addEventListener("pointerdown", () => (isDragging = true), true);
for (const end of ["pointerup", "pointercancel"]) {
  addEventListener(end, () => (isDragging = false), true);
}
$("#find-loop").onclick = (event) => search(event.target, "find_loop", "part", useLoop);
$("#cut-bars").onclick = (event) =>
  search(event.target, "find_bars", "crop", ({ crop }) =>
    crop ? setOptions({ crop }) : "There are no bars to cut.",
  );
$("#export").onclick = async () => {
  // These two would change the settings, and so end the export.
  stopSearching();
  if (await opened()) outcome.exportFile();
};
for (const way of ["undo", "redo"]) $(`#${way}`).onclick = () => travel(way);
addEventListener("keydown", (event) => {
  const way = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
  const isOurs = event.target.type !== "text" && !$("#settings").inert; // A field has its own.
  if (!(way && (event.ctrlKey || event.metaKey) && isOurs)) return;
  event.preventDefault();
  travel(way);
});

try {
  const setup = await (await call("setup")).json();
  buildControls(setup);
  buildSwatches(setup);
  buildViews(setup);
  command.buildShells(setup);
  showFirstClips(setup);
} catch (error) {
  reportAs("file")(error);
}
