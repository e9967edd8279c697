// Opening a clip, and the order of the work after each change: a frame, an excerpt, the size.

import { $ } from "./common.js";
import { buildControls } from "./controls.js";
import { setFrameSize } from "./crop.js";
import { clearErrors, reportAs } from "./errors.js";
import * as outcome from "./outcome.js";
import { call, Lane, upload } from "./server.js";
import { setOptions, state, stateBeforeReload, update, watch } from "./state.js";
import { buildSwatches, cancelSwatches, loadSwatches } from "./swatches.js";
import { setTimes } from "./timeline.js";
import { pairIn, showExcerpt, showFrame } from "./viewer.js";

const OF_ONE_CLIP = { crop: "", sheet: "", sheet_gap: "", sheet_margin: "", delays: "" };
const [previewLane, searchLane, openingLane] = [new Lane(), new Lane(), new Lane()];
let timeline = null;
let timelineKey = null;
let isDragging = false;
let frameAwaited = null; // says whether the settings have changed again meanwhile

function setBusy(text) {
  $("#busy").textContent = $("#opening").textContent = text;
}

async function loadTimeline() {
  // These may give it other frames or times.
  const { sheet, sheet_gap, sheet_margin, delays, fps } = state.options;
  const frames = `${state.clip}|${sheet}|${sheet_gap}|${sheet_margin}|`;
  const key = `${frames}${delays}|${fps}`;
  if (key === timelineKey) return true;
  return previewLane.run("tasks/timeline", {
    timeline(found) {
      setTimes(found.times, !timelineKey?.startsWith(frames));
      [timeline, timelineKey] = [found, key];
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
    command: outcome.setCommand,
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
  const fail = (owner) => (error) => {
    reportAs(owner)(error);
    setBusy("");
    $("#certainty").textContent = "";
    if (owner === "preview") $("#stage").dataset.shows = "error";
  };
  if (!(await preview().catch(fail("preview")))) return;
  loadSwatches();
  outcome.measure(timeline.times[state.stop] - timeline.times[state.first]).catch(fail("whole"));
}

// During a drag, each change would cancel the frame before, and none would ever show.
function onChange(changed) {
  if (state.clip === null) return;
  if (changed.some((key) => key !== "at")) {
    outcome.forget();
    stopSearching();
    clearErrors("whole", "file");
  }
  if (isDragging && frameAwaited) frameAwaited.isOutdated = true;
  else refresh();
}

function stopSearching() {
  searchLane.cancel();
  $("#find-loop").textContent = "Find a loop";
  $("#cut-bars").textContent = "Cut bars";
}

// `apply` gets the answer, if there is one, and returns a note for the user.
async function search(button, task, kind, apply) {
  let [answer, warning] = [null, null];
  stopSearching();
  button.textContent = "Looking…";
  const handlers = {
    [kind]: (message) => (answer = message),
    warning: ({ text }) => (warning = text),
    progress: ({ percent }) => (button.textContent = `Looking… ${percent}%`),
  };
  if ((await searchLane.run(`tasks/${task}`, handlers).catch(reportAs("whole"))) === false) return;
  stopSearching();
  const note = answer && apply(answer);
  if (warning ?? note) outcome.addNote(warning ?? note);
}

// The settings stay from one clip to the next, but for those that suit only one.
function showClip({ number, name }, before = state) {
  $("#clip-name").textContent = name;
  $("#clip-facts").textContent = "";
  document.title = `${name} · animdither studio`;
  $("#welcome").hidden = true;
  $("#studio").hidden = false;
  const { clip, options, fileNames, first, stop, at } = before;
  const part = clip === number ? { first, stop, at } : { first: 0, stop: 0, at: 0 };
  Object.assign(state, { clip: null, fileNames, ...part });
  setOptions({ ...options, ...(clip !== number && OF_ONE_CLIP) });
  update({ clip: number });
}

async function open(files) {
  if (!files.length || $("#open").inert) return;
  Lane.cancelAll();
  outcome.forget();
  stopSearching();
  clearErrors("file", "preview", "whole");
  try {
    const uploads = [];
    for (const file of files) {
      setBusy(`Opening ${file.name}…`);
      uploads.push(await upload(file));
    }
    await openingLane.run("open", { clip: (clip) => showClip(clip) }, { uploads });
  } catch (error) {
    setBusy("");
    reportAs("file")(error);
    timelineKey = null; // Its thumbnails may have been cancelled.
    if (state.clip !== null) refresh();
  }
}

// A later feature has just a kernel or two, so its share stays at 0.
function showCompiling(share) {
  const what = share ? `for this machine: ${Math.round(100 * share)}%` : "a feature, just once…";
  setBusy(share === null ? "" : `Compiling ${what}`);
}

watch(["clip", "options", "first", "stop", "at"], onChange);
Lane.onCompiling = showCompiling;
addEventListener("pointerdown", () => (isDragging = true), true);
for (const end of ["pointerup", "pointercancel"]) {
  addEventListener(end, () => (isDragging = false), true);
}
$("#find-loop").onclick = (event) =>
  search(event.target, "find_loop", "part", ({ first, stop }) =>
    update({ first, stop, at: first }),
  );
$("#cut-bars").onclick = (event) =>
  search(event.target, "find_bars", "crop", ({ crop }) =>
    crop ? setOptions({ crop }) : "There are no bars to cut.",
  );
$("#export").onclick = () => {
  stopSearching(); // Its answer would change the settings, and so end the export.
  outcome.exportGif().catch(reportAs("whole"));
};
$("#open").onclick = $("#choose").onclick = () => $("#file").click();
$("#file").onchange = (event) => {
  open([...event.target.files]);
  event.target.value = "";
};
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  open([...event.dataTransfer.files]);
});

try {
  const setup = await (await call("setup")).json();
  buildControls(setup);
  buildSwatches(setup);
  outcome.buildShells(setup.shells, setup.shell);
  if (setup.clip) showClip(setup.clip, stateBeforeReload ?? state);
  else $("#welcome").hidden = false;
} catch (error) {
  reportAs("file")(error);
}
