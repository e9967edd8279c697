// Opening a clip, and the order of the work after each change: a frame, an excerpt, the size.

import { $, showError } from "./common.js";
import { blame, buildControls } from "./controls.js";
import { setFrameSize } from "./crop.js";
import * as outcome from "./outcome.js";
import { call, Lane, upload } from "./server.js";
import { setOptions, state, update, watch } from "./state.js";
import { buildSwatches, cancelSwatches, loadSwatches } from "./swatches.js";
import { setTimes } from "./timeline.js";
import { pairIn, showExcerpt, showFrame } from "./viewer.js";

const RECUTTING = ["sheet", "delays", "fps"]; // These may give the source other frames or times.
const OF_ONE_CLIP = { crop: "", sheet: "", delays: "" };
const [previewLane, searchLane, openingLane] = [new Lane(), new Lane(), new Lane()];
let timeline = null;
let timelineKey = null;
let isDragging = false;
let frameAwaited = null; // says whether the settings have changed again meanwhile

function setBusy(text) {
  $("#busy").textContent = $("#opening").textContent = text;
}

function fail(error) {
  setBusy("");
  showError(error);
  blame(error);
}

async function loadTimeline() {
  const key = [state.clip, ...RECUTTING.map((name) => state.options[name])].join("|");
  if (key === timelineKey) return true;
  return previewLane.run("tasks/timeline", {
    timeline(found) {
      const isNewClip = !timelineKey?.startsWith(`${state.clip}|`);
      [timeline, timelineKey] = [found, key];
      setTimes(found.times, isNewClip);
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
      fail(null);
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
    loadSwatches();
    await outcome.measure(timeline.times[state.stop] - timeline.times[state.first]);
  } catch (error) {
    fail(error);
    $("#certainty").textContent = "";
    if ($("#stage").dataset.shows === "old") $("#stage").dataset.shows = "error";
  }
}

// During a drag, each change would cancel the frame before, and none would ever show.
function onChange(changed) {
  if (state.clip === null) return;
  if (changed.some((key) => key !== "at")) {
    outcome.forget();
    stopSearching();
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
  if ((await searchLane.run(`tasks/${task}`, handlers).catch(fail)) === false) return;
  stopSearching();
  const note = answer && apply(answer);
  if (warning ?? note) outcome.addNote(warning ?? note);
}

function showClip({ number, name }) {
  $("#clip-name").textContent = name;
  document.title = `${name} · animdither studio`;
  $("#welcome").hidden = true;
  $("#studio").hidden = false;
  state.clip = null;
  setOptions(OF_ONE_CLIP);
  update({ clip: number });
}

async function open(files) {
  if (!files.length || $("#open").inert) return;
  try {
    showError(null);
    const uploads = [];
    for (const file of files) {
      setBusy(`Opening ${file.name}…`);
      uploads.push(await upload(file));
    }
    await openingLane.run("open", { clip: showClip }, { uploads });
  } catch (error) {
    fail(error);
  }
}

watch(["clip", "options", "first", "stop", "at"], onChange);
Lane.onCompiling = (share) =>
  setBusy(share === null ? "" : `Compiling for this machine, just once: ${Math.round(100 * share)}%`);
addEventListener("pointerdown", () => (isDragging = true), true);
for (const end of ["pointerup", "pointercancel"]) {
  addEventListener(end, () => (isDragging = false), true);
}
$("#find-loop").onclick = (event) =>
  search(event.target, "find_loop", "part", ({ first, stop }) => update({ first, stop, at: first }));
$("#cut-bars").onclick = (event) =>
  search(event.target, "find_bars", "crop", ({ crop }) =>
    crop ? setOptions({ crop }) : "There are no bars to cut.",
  );
$("#export").onclick = () => outcome.exportGif().catch(fail);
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
  if (setup.clip) showClip(setup.clip);
  else $("#welcome").hidden = false;
} catch (error) {
  showError(error);
}
