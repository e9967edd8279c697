// The size, what was found, and the export.

import { $, element, save } from "./common.js";
import { clearErrors, inPlainWords, reportAs } from "./errors.js";
import { Lane } from "./server.js";
import { fileIn, showFile } from "./viewer.js";

const LONGEST_UNASKED = 20; // seconds of the source. A longer part waits for Export.
const UNSEEN = " The wipe shows the picture before any shrinking to fit.";
const lane = new Lane();
let known = nothingYet();

// All that holds for one choice of settings. The panel is drawn from this alone.
function nothingYet() {
  return {
    command: null, // the server's message, with the limit and what was set aside
    sample: null, // what was found in the frame or the excerpt
    isMeasured: false, // once that has begun
    isIdle: false, // No work is left that would give a size.
    estimate: null, // bytes
    encoding: null, // a promise, while the whole is being made and after
    whole: null, // what was found in it, and its `file`
    failure: null, // why there can be no whole
    previewFailure: null,
  };
}

function sizeText(bytes, digits) {
  const [unit, name] = bytes >= 1e6 ? [1e6, "MB"] : bytes >= 1e3 ? [1e3, "kB"] : [1, "bytes"];
  return `${+(bytes / unit).toPrecision(digits)} ${name}`;
}

function learn(facts, of = known) {
  Object.assign(of, facts);
  if (of === known && (known.sample || known.failure || known.previewFailure)) draw();
}

// The settings have changed. The old size stays, dimmed, until there is a new one.
export function forget() {
  lane.cancel();
  known = nothingYet();
  $("#outcome").dataset.certainty = "stale";
  $("#certainty").textContent = "";
}

export const show = (command) => learn({ command });
export const failInPreview = ({ message }) => learn({ previewFailure: message });

export function setSample(sample, payload, what) {
  if (!known.whole) showFile(fileIn(payload), what);
  learn({ sample, previewFailure: null });
}

export async function measure() {
  const own = known;
  if (own.isMeasured || own.encoding) return;
  own.isMeasured = true;
  const estimate = ({ bytes }) => learn({ estimate: bytes }, own);
  // If an estimate fails, the whole may still succeed, and if not it has the true reason.
  if ((await lane.run("tasks/estimate", { estimate }).catch(() => true)) === false) return;
  const seconds = own.command.seconds.reduce((sum, each) => sum + each);
  if (seconds <= LONGEST_UNASKED) await encode();
  else learn({ isIdle: true }, own);
}

// Gives the whole, unless it fails or is cancelled.
function encode() {
  const own = known;
  const handlers = {
    progress: ({ percent }) => ($("#progress").value = percent),
    whole(findings, payload) {
      learn({ whole: { ...findings, file: fileIn(payload) } }, own);
      showFile(own.whole.file, "The whole");
    },
  };
  async function run() {
    $("#progress").value = 0;
    clearErrors("whole");
    learn({ isMeasured: true, isIdle: false, failure: null });
    try {
      await lane.run("tasks/encode", handlers);
    } catch (error) {
      own.failure = error.message;
      reportAs("whole")(error);
    }
    learn({ isIdle: true, encoding: own.whole && own.encoding }, own);
    return own.whole;
  }
  return (own.encoding ??= run());
}

function draw() {
  const { whole, estimate, command, isIdle } = known;
  const failure = !whole && (known.failure ?? known.previewFailure);
  const bytes = !failure && (whole?.bytes ?? estimate);
  const limit = command?.limit;
  const kinds = { failed: failure, exact: whole, estimate: bytes, "not measured": isIdle };
  const kind = Object.keys(kinds).find((name) => kinds[name]);
  if (kind) {
    $("#outcome").dataset.certainty = kind;
    $("#bytes").textContent = whole ? sizeText(bytes, 3) : bytes ? `≈ ${sizeText(bytes, 2)}` : "—";
    $("#gauge").style.setProperty("--share", Math.min(1, bytes / limit?.bytes || 0));
    $("#gauge").classList.toggle("over", Boolean(bytes > limit?.bytes || limit?.conflict));
  }
  $("#certainty").textContent = kind || "estimating…";
  $("#gauge").hidden = !limit || Boolean(failure);
  const lines = failure ? [[failure, "failure"]] : findings(bytes);
  const items = lines
    .filter(([text]) => text)
    .map(([text, className = ""]) => element("li", { className }, inPlainWords(text)));
  $("#findings").replaceChildren(...items);
}

// Each is a text and its class. What needs the user's eye comes first.
function findings(bytes) {
  const { whole, sample, command } = known;
  const { width, height, frames, duration, pixelArt, chosen, warnings } = whole ?? sample;
  const { limit, aside = {} } = command ?? {};
  const length = whole ? `, ${frames} frame${frames > 1 ? "s" : ""}, ${duration.toFixed(2)} s` : "";
  const share = limit && bytes && `${Math.round((100 * bytes) / limit.bytes)}% of ${limit.text}`;
  const isShrunk = share && !whole && bytes > limit.enforced;
  return [
    ...[limit?.conflict, ...warnings].map((warning) => [warning, "warning"]),
    ...Object.values(aside).map((reason) => [`Set aside: ${reason}`]),
    [chosen && `Chose ${chosen}.${whole && limit ? UNSEEN : ""}`, "found"],
    [pixelArt && `Found ${pixelArt}`, "found"],
    [isShrunk ? `${share}. It will be shrunk to fit, if it can be.` : share],
    [`${width}×${height}${length}`],
  ];
}

function setExporting(isOn) {
  const hadFocus = $("#outcome").contains(document.activeElement);
  for (const part of document.querySelectorAll(".editing")) part.inert = isOn;
  $("#export").hidden = isOn;
  $("#cancel").hidden = $("#progress").hidden = !isOn;
  if (hadFocus) $(isOn ? "#cancel" : "#export").focus();
}

// The button is never disabled: leaving a field changes the settings in the middle of a click.
export async function exportFile() {
  if ($("#export").hidden) return; // It was clicked twice while a file was being opened.
  setExporting(true);
  const whole = await encode();
  setExporting(false);
  if (whole) save(whole.file, whole.name);
}

$("#cancel").onclick = () => lane.cancel();
// In a narrow window the panel lies over the page, and the focus must not scroll under it.
new ResizeObserver(() => {
  document.documentElement.style.setProperty("--covered", `${$("#outcome").offsetHeight}px`);
}).observe($("#outcome"), { box: "border-box" });
