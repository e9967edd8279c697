// Opening files that are dropped or chosen, in place of the parts or beside them.

import { $ } from "./common.js";
import { reportAs, tell } from "./errors.js";
import { Lane, upload } from "./server.js";
import { apply, isOpen, newPart, part, state } from "./state.js";
import { stateBeforeReload, steps, update, watch } from "./state.js";

const OF_ONE_CLIP = ["crop", "sheet", "sheet_gap", "sheet_margin", "delays"];
const REPLACED = "It took the place of your parts. To add a file, undo, and drop it on the strip.";
const lane = new Lane();
let drop = new AbortController();
let outcome = null; // a promise of whether the last drop was opened
let listener = null;

export const onOpening = (given) => (listener = given);

// Waits for a file that is being opened. False if that fails, or is overtaken.
export const opened = () => outcome ?? true;

export function setBusy(text) {
  $("#busy").textContent = $("#opening").textContent = text;
}

const partsOf = (numbers) => numbers.map((number) => newPart(number));
const usesOnly = (clips, { parts }) => parts.every(({ clip }) => clip in clips);

// A step that needs a clip that is gone cannot be undone, and nor can any before it.
function takeClips(clips) {
  for (const way of ["undo", "redo"]) {
    const lost = steps[way].findLastIndex((step) => !usesOnly(clips, step));
    steps[way] = steps[way].slice(lost + 1);
  }
  state.clips = clips;
  $("#welcome").hidden = true;
  $("#studio").hidden = $("#history").hidden = false;
}

// The settings stay from one clip to the next, but for those that suit only one.
function inPlace(numbers, { options, format, fileNames }) {
  const kept = Object.entries(options).filter(([name]) => !OF_ONE_CLIP.includes(name));
  const parts = partsOf(numbers);
  return { parts, current: 0, at: 0, options: Object.fromEntries(kept), format, fileNames };
}

function beside(numbers) {
  const current = state.current + 1;
  return { parts: state.parts.toSpliced(current, 0, ...partsOf(numbers)), current, at: 0 };
}

export function showFirstClips({ clips, latest }) {
  const before = stateBeforeReload;
  $("#welcome").hidden = false;
  if (!latest.length) return;
  takeClips(clips);
  if (before && usesOnly(clips, before)) apply({ ...before, clips });
  else apply(inPlace(latest, before ?? state));
}

// A later drop ends an earlier one, however far that has got.
function open(files, adds) {
  if (!files.length || $("#open").inert) return;
  drop.abort();
  drop = new AbortController();
  listener.began();
  const { signal } = drop;
  outcome = send(files, adds, signal).finally(() => signal.aborted || (outcome = null));
}

async function send(files, adds, signal) {
  function show({ clips, latest }) {
    const hadWork = state.parts.length > 1 || part()?.captions.length;
    takeClips(clips);
    (isOpen() ? update : apply)(adds ? beside(latest) : inPlace(latest, state));
    if (hadWork && !adds) tell("file", REPLACED);
  }
  try {
    const uploads = [];
    for (const file of files) {
      setBusy(`Opening ${file.name}…`);
      uploads.push(await upload(file, signal));
      signal.throwIfAborted();
    }
    const keep = adds ? Object.keys(state.clips).map(Number) : state.parts.map(({ clip }) => clip);
    return await lane.run("open", { opened: show }, { uploads, adds, keep });
  } catch (error) {
    if (signal.aborted) return false;
    setBusy("");
    listener.failed();
    reportAs("file")(error);
    return false;
  }
}

// A folder among the frames is passed over, as on the command line.
function filesIn({ files, items }) {
  const entries = [...items].filter(({ kind }) => kind === "file");
  const plain = [...files].filter((_, n) => !entries[n]?.webkitGetAsEntry()?.isDirectory);
  return plain.length ? plain : [...files];
}

watch(["parts", "current"], () => {
  const { name } = state.clips[part().clip];
  if (name !== $("#clip-name").textContent) $("#clip-facts").textContent = "";
  $("#clip-name").textContent = name;
  document.title = `${name} · animdither studio`;
});
$("#open").onclick = $("#choose").onclick = () => $("#file").click();
$("#add-file").onclick = () => $("#added-file").click();
for (const picker of [$("#file"), $("#added-file")]) {
  picker.onchange = () => {
    open([...picker.files], picker.id === "added-file");
    picker.value = "";
  };
}
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  // A field takes its own kind of file, such as a logo.
  const picker = event.target.closest?.(".field")?.querySelector("[type=file]");
  const isOnStrip = event.target.closest?.("#track, #sequence") && !$("#add-file").hidden;
  if (!picker) return open(filesIn(event.dataTransfer), Boolean(isOnStrip));
  picker.files = event.dataTransfer.files;
  if (picker.files.length) picker.dispatchEvent(new Event("change"));
});
