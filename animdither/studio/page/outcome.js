// The size, what was found, the command, and the export.

import { $, element, gifIn } from "./common.js";
import { Lane } from "./server.js";
import { showFile } from "./viewer.js";

const LONGEST_UNASKED = 20; // seconds of the source. A longer part waits for Export.
const lane = new Lane();
let command = null; // the server's message
let known = nothingYet();

// All that holds for one choice of settings.
function nothingYet() {
  return {
    sample: null, // what was found in the frame or the excerpt
    note: null, // from a search for a loop or for bars
    estimating: null, // a promise, once that has begun
    estimate: null, // bytes
    encoding: null, // likewise, for the whole
    whole: null, // what was found in it, and its `gif`
  };
}

function sizeText(bytes, digits) {
  const [unit, name] = bytes >= 1e6 ? [1e6, "MB"] : bytes >= 1e3 ? [1e3, "kB"] : [1, "bytes"];
  return `${+(bytes / unit).toPrecision(digits)} ${name}`;
}

// The settings have changed. The old size stays, dimmed, until there is a new one.
export function forget() {
  lane.cancel();
  known = nothingYet();
  $("#outcome").dataset.certainty = "stale";
  $("#certainty").textContent = "";
  $("#export").disabled = $("#copy").disabled = true;
}

export function setCommand(message) {
  command = message;
  drawCommand();
  $("#export").disabled = $("#copy").disabled = false;
}

export function setSample(findings, payload, what) {
  known.sample = findings;
  if (!known.whole) showFile(gifIn(payload), what);
  draw();
}

export function addNote(text) {
  known.note = text;
  if (known.sample) draw();
}

export async function measure(seconds) {
  if (known.estimating || known.encoding) return;
  const estimate = ({ bytes }) => {
    known.estimate = bytes;
    draw();
  };
  known.estimating = lane.run("tasks/estimate", { estimate });
  if ((await known.estimating) && seconds <= LONGEST_UNASKED) await encode();
}

function encode() {
  const handlers = {
    progress: ({ percent }) => ($("#progress").value = percent),
    whole(findings, payload) {
      known.whole = { ...findings, gif: gifIn(payload) };
      showFile(known.whole.gif, "The whole GIF");
      draw();
    },
  };
  if (!known.encoding) $("#progress").value = 0;
  return (known.encoding ??= lane.run("tasks/encode", handlers));
}

function draw() {
  const { whole, sample, estimate } = known;
  const bytes = whole?.bytes ?? estimate;
  const limit = command?.limit;
  const lines = [];
  if (bytes) {
    $("#outcome").dataset.certainty = whole ? "exact" : "estimate";
    $("#bytes").textContent = whole ? sizeText(bytes, 3) : `≈ ${sizeText(bytes, 2)}`;
    $("#gauge").style.setProperty("--share", Math.min(1, bytes / limit || 0));
    $("#gauge").classList.toggle("over", bytes > limit);
  }
  $("#certainty").textContent = whole ? "exact" : bytes ? "estimate" : "estimating…";
  $("#gauge").hidden = !limit;
  if (limit && bytes) {
    const share = `${Math.round((100 * bytes) / limit)}% of ${command.limitText}`;
    lines.push([bytes > limit ? `${share}. It will be shrunk to fit.` : share]);
  }
  const found = whole ?? sample ?? {};
  const { width, height, frames, duration, pixelArt, chosen, warnings = [] } = found;
  const length = whole ? `, ${frames} frame${frames > 1 ? "s" : ""}, ${duration.toFixed(2)} s` : "";
  if (width) lines.push([`${width}×${height}${length}`]);
  if (pixelArt) lines.push([`Found ${pixelArt}`, "found"]);
  if (chosen) lines.push([`Chose ${chosen}. The GIF view shows the result.`, "found"]);
  for (const warning of [...warnings, known.note]) if (warning) lines.push([warning, "warning"]);
  const items = lines.map(([text, className = ""]) => element("li", { className }, text));
  $("#findings").replaceChildren(...items);
}

// A box for each word, or lines would break at the dashes of a flag.
function drawCommand() {
  const words = command?.shells[$("#shell").value].split(/(?<= )/) ?? [];
  $("#command-text").replaceChildren(...words.map((word) => element("span", {}, word)));
}

function setExporting(isOn) {
  const hadFocus = $("#outcome").contains(document.activeElement);
  for (const part of document.querySelectorAll(".editing")) part.inert = isOn;
  $("#export").hidden = isOn;
  $("#cancel").hidden = $("#progress").hidden = !isOn;
  if (hadFocus) $(isOn ? "#cancel" : "#export").focus();
}

export async function exportGif() {
  setExporting(true);
  try {
    if (!(await encode())) return;
    const href = URL.createObjectURL(known.whole.gif);
    element("a", { href, download: command.output }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    if (!known.whole) known.encoding = null;
    setExporting(false);
  }
}

export function buildShells(shells, usual) {
  $("#shell").append(...shells.map((shell) => new Option(shell, shell, false, shell === usual)));
}

$("#cancel").onclick = () => {
  lane.cancel();
  if (!known.estimate) $("#certainty").textContent = "not measured";
};
$("#shell").onchange = drawCommand;
$("#copy").onclick = async () => {
  getSelection().selectAllChildren($("#command-text"));
  await navigator.clipboard.writeText($("#command-text").textContent);
  $("#copy").textContent = "Copied";
  setTimeout(() => ($("#copy").textContent = "Copy"), 1500);
};
