// The strip of thumbnails, with the part's two handles and the frame in view.

import { $, clamp, element, onDrag, onSteps, paint, pictureIn } from "./common.js";
import { reportAs } from "./errors.js";
import { Lane } from "./server.js";
import { state, update, watch } from "./state.js";
import { onPlaying, pause } from "./viewer.js";

const ROUNDING = 0.001; // seconds
const stripLane = new Lane();
let times = [0, 1]; // each frame's start, and then the last one's end
let shown = { first: 0, stop: 1 }; // the frames that the strip spans

const count = () => times.length - 1;
const isWhole = () => state.stop - state.first === count();
const shareOf = (frame) => {
  const [start, end] = [times[shown.first], times[shown.stop]];
  return clamp((times[frame] - start) / (end - start), 0, 1);
};
const frameAt = (time) => Math.max(0, times.findLastIndex((start) => start <= time + ROUNDING));

const moves = {
  first(frame) {
    const first = clamp(frame, 0, state.stop - 1);
    update({ first, at: first });
  },
  last(frame) {
    const at = clamp(frame, state.first, count() - 1);
    update({ stop: at + 1, at });
  },
  at: (frame) => update({ at: clamp(frame, state.first, state.stop - 1) }),
};
const frameOf = (name) => (name === "last" ? state.stop - 1 : state[name]);

// The part stays if it can. `areOtherFrames` is false if only their times have changed.
export function setTimes(newTimes, areOtherFrames) {
  const wasWhole = state.first === 0 && state.stop === count();
  times = newTimes;
  if (wasWhole || !state.stop || state.stop > count()) {
    Object.assign(state, { first: 0, stop: count(), at: Math.min(state.at, count() - 1) });
  }
  if (areOtherFrames || shown.stop > count()) magnify(false);
  draw();
}

function magnify(isOn) {
  $("#magnify").ariaPressed = isOn;
  const margin = isOn ? Math.ceil((state.stop - state.first) / 4) : Infinity;
  shown = {
    first: Math.max(0, state.first - margin),
    stop: Math.min(count(), state.stop + margin),
  };
  $("#strip").replaceChildren();
  const request = { ...state, ...shown };
  stripLane.run("tasks/strip", { still: showStill }, request).catch(reportAs("preview"));
}

function showStill({ places, count, size }, payload) {
  const strip = $("#strip");
  while (strip.children.length < count) strip.append(element("canvas"));
  for (const place of places) paint(strip.children[place], pictureIn(payload, size));
}

function draw() {
  if (!state.stop) return;
  if (state.first < shown.first || state.stop > shown.stop) magnify(!isWhole());
  const { style } = $("#track");
  style.setProperty("--first", shareOf(state.first));
  style.setProperty("--stop", shareOf(state.stop));
  style.setProperty("--at", shareOf(state.at));
  for (const name of Object.keys(moves)) {
    const frame = frameOf(name);
    Object.assign($(`#${name}`), {
      ...{ ariaValueMin: 0, ariaValueMax: count() - 1, ariaValueNow: frame },
      ariaValueText: `frame ${frame}, at ${times[frame].toFixed(2)} seconds`,
    });
  }
  $("#start").value = times[state.first].toFixed(3);
  $("#end").value = times[state.stop].toFixed(3);
  const seconds = (times[state.stop] - times[state.first]).toFixed(2);
  $("#length").textContent = `${seconds} s, frames ${state.first} to ${state.stop - 1}`;
  // A disabled button would lose the keyboard's focus.
  $("#untrim").ariaDisabled = $("#magnify").ariaDisabled = isWhole();
  $("#cut-sheet").hidden = count() > 1;
  for (const id of ["#magnify", "#untrim", "#find-loop"]) $(id).hidden = count() === 1;
}

function timeUnder(x) {
  const { left, width } = $("#strip").getBoundingClientRect();
  const share = clamp((x - left) / width, 0, 1);
  return times[shown.first] + share * (times[shown.stop] - times[shown.first]);
}

function typed(input, move) {
  const seconds = input.value.split(":").reduce((sum, field) => 60 * sum + Number(field), 0);
  if (input.value.trim() && seconds >= 0) move(frameAt(seconds));
  draw();
}

for (const [name, move] of Object.entries(moves)) {
  onSteps($(`#${name}`), (steps) => {
    pause();
    move(frameOf(name) + steps);
  });
}
// A handle lies beside its frame's edge, and must not jump when it is grabbed.
for (const [name, edge, before] of [["first", "left", 0], ["last", "right", 1]]) {
  onDrag($(`#${name}`), (press) => {
    const offset = $("#kept").getBoundingClientRect()[edge] - press.clientX;
    pause();
    return (event) => moves[name](frameAt(timeUnder(event.clientX + offset)) - before);
  });
}
onDrag($("#track"), (press) => {
  const move = (event) => moves.at(frameAt(timeUnder(event.clientX)));
  move(press);
  return move;
});
// A typed time that passes the other end frees that one, since it is usually typed next.
$("#start").onchange = () =>
  typed($("#start"), (frame) => {
    const first = Math.min(frame, count() - 1);
    update({ first, at: first, stop: first < state.stop ? state.stop : count() });
  });
$("#end").onchange = () =>
  typed($("#end"), (frame) => {
    const stop = Math.max(frame, 1);
    update({ stop, at: stop - 1, first: state.first < stop ? state.first : 0 });
  });
$("#untrim").onclick = () => update({ first: 0, stop: count() });
$("#magnify").onclick = () => {
  if (isWhole()) return;
  magnify($("#magnify").ariaPressed !== "true");
  draw();
};
$("#cut-sheet").onclick = () => {
  $("#option-sheet").closest("details").open = true;
  $("#option-sheet").focus();
};
onPlaying((frame) => $("#track").style.setProperty("--at", shareOf(frame)));
watch(["first", "stop", "at"], draw);
