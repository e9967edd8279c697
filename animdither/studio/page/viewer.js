// The picture: playing the excerpt, the views, the wipe, zooming and panning.

import { $, clamp, onArrows, onDrag, onSteps, paint, pictureIn, showBlob } from "./common.js";
import { looks, remember, state, update, watch } from "./state.js";

const PAN_STEP = 40; // screen pixels
// Of the formats that a browser can play.
const TYPES = {
  ...{ gif: "image/gif", png: "image/png", apng: "image/apng", webp: "image/webp" },
  mp4: "video/mp4",
};
const stage = $("#stage");
const center = looks.center ?? { x: 0.5, y: 0.5 }; // of the view, as shares of the picture
let size = [1, 1];
let scale = 1;
let wipe = looks.wipe ?? 50;
let excerpt = []; // pairs of a source's frame and the output's
let isPlaying = looks.isPlaying ?? !matchMedia("(prefers-reduced-motion: reduce)").matches;
let playback = null;
let inView = null;
let tellPlaying = () => {};
let tellView = () => {};
let formats = {}; // their names

export const view = () => stage.dataset.view;
export const onPlaying = (listener) => (tellPlaying = listener);
export const onView = (listener) => (tellView = listener);
export const fileIn = (payload) => new Blob([payload], { type: TYPES[state.format] });

const showsExcerpt = () => view() === "wipe" || view() === "beside";
const media = () => $(state.format === "mp4" ? "#video" : "#image");

export function pairIn({ number, seconds, sourceSize, size }, payload) {
  const source = pictureIn(payload, sourceSize);
  return { number, seconds, source, shown: pictureIn(payload, size, source.data.length) };
}

export function showFrame(pair) {
  showExcerpt([]);
  show(pair);
}

export function showExcerpt(pairs) {
  excerpt = pairs;
  // It is truer than a frame that was encoded alone.
  const same = pairs.find(({ number }) => number === inView?.number);
  if (same) show(same);
  setPlaying(isPlaying);
}

export function showFile(file, what) {
  if (!(state.format in TYPES)) return;
  for (const each of [$("#image"), $("#video")]) each.hidden = each !== media();
  showBlob(media(), file);
  $("#file-tag").textContent = what;
}

export const pause = () => setPlaying(false);

function setPlaying(isOn) {
  remember({ isPlaying: (isPlaying = isOn) });
  $("#play").textContent = isOn ? "Pause" : "Play";
  clearTimeout(playback);
  if (isOn && excerpt.length > 1 && showsExcerpt()) playFrom(0, performance.now());
}

export function setView(name) {
  remember({ view: (stage.dataset.view = name) });
  $(`#views [value=${name}]`).checked = true;
  $("#zooms").hidden = name === "crop";
  $("#crop-tools").hidden = name !== "crop";
  $("#play").classList.toggle("absent", !showsExcerpt()); // A browser cannot pause a picture.
  setPlaying(isPlaying);
  if (!showsExcerpt()) tellPlaying(state.at);
  layOut();
  tellView();
}

function showFormat() {
  for (const each of document.querySelectorAll(".format")) each.textContent = formats[state.format];
  $("#views [value=file]").parentNode.hidden = !(state.format in TYPES);
  if (view() === "file" && !(state.format in TYPES)) setView("wipe");
}

export function buildViews(setup) {
  formats = setup.formats;
  $(`#zooms [value="${looks.zoom ?? 0}"]`).checked = true;
  setView(looks.view ?? "wipe");
  showFormat();
}

function playFrom(place, due) {
  const pair = excerpt[place];
  show(pair);
  tellPlaying(pair.number);
  const next = Math.max(due + 1000 * pair.seconds, performance.now());
  playback = setTimeout(playFrom, next - performance.now(), (place + 1) % excerpt.length, next);
}

function show(pair) {
  const isResized = pair.shown.width !== size[0] || pair.shown.height !== size[1];
  inView = pair;
  paint($("#source"), pair.source);
  paint($("#shown"), pair.shown);
  if (isResized && view() !== "file") layOut();
}

// Each of the output's pixels gets a whole number of the screen's, unless it must shrink to fit.
function layOut() {
  const { naturalWidth, naturalHeight, videoWidth, videoHeight } = media();
  const own = [naturalWidth ?? videoWidth, naturalHeight ?? videoHeight];
  const isFile = view() === "file" && own[0];
  if (!isFile && !(inView && showsExcerpt())) return; // It would lose the center.
  size = isFile ? own : [inView.shown.width, inView.shown.height];
  const port = $(isFile ? ".port.file" : ".port.shown");
  const room = [port.clientWidth, port.clientHeight];
  const fitting = devicePixelRatio * Math.min(room[0] / size[0], room[1] / size[1]);
  const zoom = $("#zooms :checked").value * Math.round(Math.max(1, devicePixelRatio));
  const dots = zoom || Math.floor(fitting) || fitting;
  scale = dots / devicePixelRatio;
  let isPannable = false;
  for (const [i, axis, side] of [[0, "x", "width"], [1, "y", "height"]]) {
    const length = size[i] * scale;
    const margin = Math.min(0.5, room[i] / length / 2) || 0.5;
    center[axis] = clamp(center[axis], margin, 1 - margin);
    isPannable ||= length > room[i] + 1;
    const offset = Math.round((room[i] / 2 - center[axis] * length) * devicePixelRatio);
    stage.style.setProperty(`--${axis}`, `${offset / devicePixelRatio}px`);
    stage.style.setProperty(`--${side}`, `${length}px`);
  }
  stage.classList.toggle("crisp", dots >= 1);
  stage.classList.toggle("pannable", isPannable);
}

function pan(across, down) {
  center.x += across / (size[0] * scale);
  center.y += down / (size[1] * scale);
  layOut();
  remember({ center });
}

function setWipe(percent) {
  remember({ wipe: (wipe = clamp(percent, 0, 100)) });
  stage.style.setProperty("--wipe", `${wipe}%`);
  $("#wipe").ariaValueNow = Math.round(wipe);
}

function wipeTo(event) {
  const { left, width } = stage.getBoundingClientRect();
  setWipe((100 * (event.clientX - left)) / width);
}

onDrag($("#wipe"), () => wipeTo);
onSteps($("#wipe"), (steps) => setWipe(wipe + 2 * steps));
onDrag(stage, (press) => {
  if (view() === "crop") return null;
  if (!stage.classList.contains("pannable")) return view() === "wipe" && (wipeTo(press), wipeTo);
  let last = press;
  return (event) => {
    pan(last.clientX - event.clientX, last.clientY - event.clientY);
    last = event;
  };
});
onArrows(stage, (across, down) => pan(PAN_STEP * across, PAN_STEP * down));
$("#play").onclick = () => {
  setPlaying(!isPlaying);
  if (!isPlaying && inView) update({ at: inView.number });
};
$("#views").addEventListener("change", (event) => setView(event.target.value));
$("#zooms").onchange = (event) => {
  remember({ zoom: event.target.value });
  layOut();
};
$("#image").onload = $("#video").onloadedmetadata = layOut;
$("#video").onerror = () => ($("#file-tag").textContent = "This browser cannot play it");
new ResizeObserver(layOut).observe(stage);
watch(["format"], showFormat);
setWipe(wipe);
