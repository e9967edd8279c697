// Opening files that are dropped or chosen, in place of the parts or beside them.

import { $ } from "./common.js";
import { reportAs } from "./errors.js";
import { call, Lane, upload } from "./server.js";
import { apply, newPart, part, state, stateBeforeReload, steps, update, watch } from "./state.js";

const OF_ONE_CLIP = ["crop", "sheet", "sheet_gap", "sheet_margin", "delays"];
const lane = new Lane();
let latest = new AbortController();
let listener = null;

export const onOpening = (given) => (listener = given);

export function setBusy(text) {
  $("#busy").textContent = $("#opening").textContent = text;
}

const partsOf = (clips) => Object.keys(clips).map((number) => newPart(number));

function show(changes) {
  $("#welcome").hidden = true;
  $("#studio").hidden = $("#history").hidden = false;
  apply(changes);
}

// The settings stay from one clip to the next, but for those that suit only one.
function showInPlace(clips, { options, format, fileNames } = state) {
  const kept = Object.entries(options).filter(([name]) => !OF_ONE_CLIP.includes(name));
  Object.assign(steps, { undo: [], redo: [] });
  const parts = partsOf(clips);
  show({ clips, parts, current: 0, at: 0, options: Object.fromEntries(kept), format, fileNames });
}

function showBeside(clips) {
  const current = state.current + 1;
  apply({ clips: { ...state.clips, ...clips } });
  update({ parts: state.parts.toSpliced(current, 0, ...partsOf(clips)), current, at: 0 });
}

export function showFirstClips(clips) {
  const before = stateBeforeReload;
  if (before?.parts.every(({ clip }) => clip in clips)) show({ ...before, clips });
  else if (Object.keys(clips).length) showInPlace(clips, before);
  else $("#welcome").hidden = false;
}

// A later drop ends an earlier one, however far that has got.
async function open(files, adds = false) {
  if (!files.length || $("#open").inert) return;
  latest.abort();
  const { signal } = (latest = new AbortController());
  const uploads = [];
  listener.began();
  try {
    for (const file of files) {
      setBusy(`Opening ${file.name}…`);
      uploads.push(await upload(file, signal));
      signal.throwIfAborted();
    }
    const opened = ({ clips }) => (adds ? showBeside(clips) : showInPlace(clips));
    if (await lane.run("open", { opened }, { uploads, adds })) return;
  } catch (error) {
    if (!signal.aborted) {
      setBusy("");
      listener.failed();
      reportAs("file")(error);
    }
  }
  const body = JSON.stringify({ uploads });
  if (uploads.length) call("discard", { method: "POST", body }).catch(() => {});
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
  open(filesIn(event.dataTransfer));
});
