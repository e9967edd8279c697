// The strip of thumbnails, with the part's two handles and the frame in view.

import { $, clamp, element, fill, onDrag, onSteps, onTyping } from "./common.js";
import { paint, pictureIn, showIn } from "./common.js";
import { clearErrors, reportAs } from "./errors.js";
import { Lane } from "./server.js";
import { choosePart, looks, part, remember, state, update, updatePart, watch } from "./state.js";
import { secondsIn } from "./units.js";
import { onPlaying, pause } from "./viewer.js";

const ROUNDING = 0.001; // seconds
const SHORTEST_TITLE = 20; // milliseconds
const stripLane = new Lane();
let times = [0, 1]; // each frame's start, and then the last one's end
let timesOf = null; // the number of their clip
let isStill = false;
let shown = { first: 0, stop: 1 }; // the frames that the strip spans
// A lower rate drops frames. The server says which show in place of those that are marked.
let kept = { step: 1 };
let tellDrawn = () => {};

export const onDrawn = (listener) => (tellDrawn = listener);
export const frameCount = () => times.length - 1;

// As the server takes it: one that lies outside its clip is the whole.
export function marked({ first, stop } = part()) {
  const end = Math.min(stop || Infinity, frameCount());
  return first < end ? { first, stop: end } : { first: 0, stop: frameCount() };
}

// The last frame that stays shows until the next one would come.
export const played = () => ({ ...marked(), stop: kept.stop ?? marked().stop });
export const secondsOf = ({ first, stop }) => times[stop] - times[first];

export function shareOf(frame) {
  const [start, end] = [times[shown.first], times[shown.stop]];
  return clamp((times[clamp(frame, 0, frameCount())] - start) / (end - start), 0, 1);
}

const frameAt = (time) => Math.max(0, times.findLastIndex((start) => start <= time + ROUNDING));
const isWhole = () => marked().stop - marked().first === frameCount();
const isTitle = () => isStill && state.parts.length > 1;

export const frameAfter = (frame, seconds) => frameAt(times[frame] + seconds);

export function frameUnder(x) {
  const { left, width } = $("#strip").getBoundingClientRect();
  const share = clamp((x - left) / width, 0, 1);
  return frameAt(times[shown.first] + share * (times[shown.stop] - times[shown.first]));
}

export function mark(first, stop, at = state.at) {
  if (timesOf === part().clip) updatePart({ first, stop: stop % frameCount() }, { at });
}

const moves = {
  first(frame) {
    const first = clamp(frame, 0, marked().stop - 1);
    mark(first, marked().stop, first);
  },
  last(frame) {
    const at = clamp(frame, marked().first, frameCount() - 1);
    mark(marked().first, at + 1, at);
  },
  at: (frame) => update({ at: clamp(frame, marked().first, marked().stop - 1) }),
};

function markedFrame(name) {
  const { first, stop } = marked();
  return { first, last: stop - 1, at: clamp(state.at, first, stop - 1) }[name];
}

// `areOtherFrames` is false if only their times have changed.
export function setTimes(timeline, areOtherFrames) {
  ({ times, isStill } = timeline);
  timesOf = part().clip;
  const { clip, ...span } = looks.strip ?? {};
  if (areOtherFrames || shown.stop > frameCount()) {
    showStrip(clip === timesOf && span.stop <= frameCount() ? span : null);
  }
  draw();
}

export function showKept({ step, last, at, stop }) {
  kept = { step, last, at, stop };
  draw();
}

function aroundPart() {
  const { first, stop } = marked();
  const margin = Math.ceil((stop - first) / 4);
  return { first: Math.max(0, first - margin), stop: Math.min(frameCount(), stop + margin) };
}

// With no span, it shows the whole clip.
function showStrip(span) {
  $("#magnify").ariaPressed = Boolean(span);
  shown = span ?? { first: 0, stop: frameCount() };
  remember({ strip: span && { clip: timesOf, ...span } });
  $("#strip").replaceChildren();
  const request = { ...state, parts: [{ clip: timesOf, ...shown }], current: 0 };
  stripLane.run("tasks/strip", { still: showStill }, request).catch(reportAs("preview"));
}

function showStill({ places, count, size }, payload) {
  const stills = fill($("#strip"), count, () => element("canvas"));
  for (const place of places) paint(stills[place], pictureIn(payload, size));
}

function draw() {
  if (timesOf !== part()?.clip) return;
  const { first, stop } = marked();
  if (first < shown.first || stop > shown.stop) showStrip(isWhole() ? null : aroundPart());
  const { style } = $("#track");
  style.setProperty("--first", shareOf(first));
  style.setProperty("--stop", shareOf(stop));
  style.setProperty("--at", shareOf(markedFrame("at")));
  for (const name of Object.keys(moves)) {
    const frame = kept[name] ?? markedFrame(name);
    Object.assign($(`#${name}`), {
      ...{ ariaValueMin: 0, ariaValueMax: frameCount() - 1, ariaValueNow: frame },
      ariaValueText: `frame ${frame}, at ${times[frame].toFixed(2)} seconds`,
    });
  }
  const end = isTitle() ? part().milliseconds / 1000 : times[stop];
  $("#start").disabled = isTitle();
  showIn($("#start"), times[first].toFixed(3));
  showIn($("#end"), end.toFixed(3));
  const frames = isTitle() ? "a still" : `frames ${first} to ${kept.last ?? stop - 1}`;
  $("#length").textContent = `${(isTitle() ? end : secondsOf(played())).toFixed(2)} s, ${frames}`;
  // A disabled button would lose the keyboard's focus.
  $("#untrim").ariaDisabled = $("#magnify").ariaDisabled = isWhole();
  $("#cut-sheet").hidden = frameCount() > 1 || isTitle();
  for (const id of ["#magnify", "#untrim", "#find-loop"]) $(id).hidden = frameCount() === 1;
  drawOtherParts();
  tellDrawn();
}

function drawOtherParts() {
  const tabs = fill($("#others"), state.parts.length, (place) => {
    const tab = element("div", {}, `${place + 1}`);
    onDrag(tab, (press) => {
      press.stopPropagation();
      choosePart(place);
    });
    return tab;
  });
  state.parts.forEach((other, place) => {
    const { first, stop } = marked(other);
    tabs[place].hidden = other.clip !== timesOf || place === state.current;
    tabs[place].style.left = `${100 * shareOf(first)}%`;
    tabs[place].style.right = `${100 * (1 - shareOf(stop))}%`;
  });
}

function onTime(input, use) {
  function take(typed) {
    const seconds = secondsIn(typed);
    clearErrors("time");
    if (seconds >= 0) use(seconds);
    else if (typed) reportAs("time")(new Error(`“${typed}” is no time like 1.5 or 1:02`));
    draw();
  }
  onTyping(input, take, false);
}

for (const [name, move] of Object.entries(moves)) {
  onSteps($(`#${name}`), (steps) => {
    pause();
    move(markedFrame(name) + steps * (name === "first" ? 1 : kept.step));
  });
}
// A handle lies beside its frame's edge, and must not jump when it is grabbed.
for (const [name, edge, before] of [["first", "left", 0], ["last", "right", 1]]) {
  onDrag($(`#${name}`), (press) => {
    const offset = $("#kept").getBoundingClientRect()[edge] - press.clientX;
    pause();
    return (event) => moves[name](frameUnder(event.clientX + offset) - before);
  });
}
onDrag($("#track"), (press) => {
  const move = (event) => moves.at(frameUnder(event.clientX));
  move(press);
  return move;
});
// A typed time that passes the other end frees that one, since it is usually typed next.
onTime($("#start"), (seconds) => {
  const first = Math.min(frameAt(seconds), frameCount() - 1);
  mark(first, first < marked().stop ? marked().stop : 0, first);
});
onTime($("#end"), (seconds) => {
  const milliseconds = Math.max(Math.round(1000 * seconds), SHORTEST_TITLE);
  const stop = Math.max(frameAt(seconds), 1);
  if (isTitle()) updatePart({ milliseconds });
  else mark(marked().first < stop ? marked().first : 0, stop, stop - 1);
});
$("#untrim").onclick = () => mark(0, 0);
$("#magnify").onclick = () => {
  if (isWhole()) return;
  showStrip($("#magnify").ariaPressed === "true" ? null : aroundPart());
  draw();
};
$("#cut-sheet").onclick = () => {
  $("#option-sheet").closest("details").open = true;
  $("#option-sheet").focus();
};
onPlaying((frame) => $("#track").style.setProperty("--at", shareOf(frame)));
watch(["parts", "current", "at", "options"], () => {
  kept = { step: kept.step };
  draw();
});
