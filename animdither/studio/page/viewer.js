// The picture: playing the excerpt, the views, the wipe, zooming and panning.

import { $, clamp, onArrows, onDrag, onSteps, paint, pictureIn, showGif } from "./common.js";
import { state, update } from "./state.js";

const PAN_STEP = 40; // screen pixels
const stage = $("#stage");
const center = { x: 0.5, y: 0.5 }; // of the view, as shares of the picture
let size = [1, 1];
let scale = 1;
let wipe = 50;
let excerpt = []; // pairs of a source's frame and the GIF's
let isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
let playback = null;
let inView = null;
let tellPlaying = () => {};

export const view = () => stage.dataset.view;
export const onPlaying = (listener) => (tellPlaying = listener);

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
  const same = pairs.find(({ number }) => number === state.at);
  if (same) show(same);
  setPlaying(isPlaying);
}

export function showFile(gif, what) {
  showGif($("#gif"), gif);
  $("#gif-tag").textContent = what;
  $("#gif").onload = layOut;
}

export const pause = () => setPlaying(false);

function setPlaying(isOn) {
  isPlaying = isOn;
  $("#play").textContent = isOn ? "Pause" : "Play";
  clearTimeout(playback);
  if (isOn && excerpt.length > 1) playFrom(0, performance.now());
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
  if (isResized && view() !== "gif") layOut();
}

// Each of the GIF's pixels gets a whole number of the screen's, unless it must shrink to fit.
function layOut() {
  const [image, canvas] = [$("#gif"), $("#shown")];
  const isFile = view() === "gif" && image.naturalWidth;
  size = isFile ? [image.naturalWidth, image.naturalHeight] : [canvas.width, canvas.height];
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
}

function setWipe(percent) {
  wipe = clamp(percent, 0, 100);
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
$("#views").addEventListener("change", (event) => {
  stage.dataset.view = event.target.value;
  $("#zooms").hidden = view() === "crop";
  $("#crop-tools").hidden = view() !== "crop";
  layOut();
});
$("#zooms").onchange = layOut;
new ResizeObserver(layOut).observe(stage);
setWipe(wipe);
setPlaying(isPlaying);
