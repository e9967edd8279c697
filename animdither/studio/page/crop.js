// Dragging a crop on the whole frame. It is kept as the option's text, WxH+X+Y.

import { $, clamp, element, onArrows, onDrag, paint, pictureIn } from "./common.js";
import { reportAs } from "./errors.js";
import { Lane } from "./server.js";
import { setOptions, state, watch } from "./state.js";
import { view } from "./viewer.js";

const LEAST_DRAG = 4; // screen pixels, so that a click crops nothing
const GRIPS = ["left", "right", "top", "bottom"].concat(
  ["left top", "right top", "left bottom", "right bottom"],
);
const [area, box] = [$("#crop-area"), $("#crop-box")];
const lane = new Lane();
let [width, height] = [1, 1];

export function setFrameSize(size) {
  [width, height] = size;
  area.style.setProperty("--shape", width / height);
  draw();
  loadFrame();
}

function edges() {
  const found = /^(\d+)x(\d+)(?:\+(\d+)\+(\d+))?$/i.exec(state.options.crop ?? "");
  const [across, down, left, top] = found?.slice(1).map((n) => +(n ?? 0)) ?? [width, height, 0, 0];
  return { left, top, right: left + across, bottom: top + down };
}

// The edges may have crossed, or left the picture.
function setEdges({ left, top, right, bottom }) {
  const [[x, across], [y, down]] = [span(left, right, width), span(top, bottom, height)];
  setOptions({ crop: across === width && down === height ? "" : `${across}x${down}+${x}+${y}` });
}

function span(one, other, length) {
  const start = clamp(Math.min(one, other), 0, length - 1);
  return [start, clamp(Math.max(one, other), start + 1, length) - start];
}

function moved({ left, top, right, bottom }, across, down) {
  const [x, y] = [clamp(across, -left, width - right), clamp(down, -top, height - bottom)];
  return { left: left + x, top: top + y, right: right + x, bottom: bottom + y };
}

function pixelUnder(event) {
  const bounds = area.getBoundingClientRect();
  return {
    x: Math.round(((event.clientX - bounds.left) / bounds.width) * width),
    y: Math.round(((event.clientY - bounds.top) / bounds.height) * height),
  };
}

function draw() {
  const { left, top, right, bottom } = edges();
  const insets = [top / height, 1 - right / width, 1 - bottom / height, left / width];
  box.style.inset = insets.map((share) => `${100 * clamp(share, 0, 1)}%`).join(" ");
  box.classList.toggle("whole", !state.options.crop);
  $("#option-crop").value = state.options.crop ?? "";
  $("#uncrop").ariaDisabled = !state.options.crop;
}

function loadFrame() {
  if (view() !== "crop") return;
  const uncropped = ({ size }, payload) => paint($("#uncropped"), pictureIn(payload, size));
  lane.run("tasks/uncropped", { uncropped }).catch(reportAs("preview"));
}

onDrag($(".port.crop"), (press) => {
  const [before, from] = [edges(), pixelUnder(press)];
  const sides = press.target.dataset.sides?.split(" ");
  const isMoving = press.target === box && state.options.crop;
  return (event) => {
    const to = pixelUnder(event);
    const shift = { x: to.x - from.x, y: to.y - from.y };
    if (sides) {
      const along = (side) => (side === "left" || side === "right" ? shift.x : shift.y);
      setEdges({ ...before, ...Object.fromEntries(sides.map((s) => [s, before[s] + along(s)])) });
    } else if (isMoving) {
      setEdges(moved(before, shift.x, shift.y));
    } else if (Math.abs(event.clientX - press.clientX) >= LEAST_DRAG) {
      setEdges({ left: from.x, top: from.y, right: to.x, bottom: to.y });
    }
  };
});
onArrows(box, (across, down, event) => {
  const now = edges();
  if (!event.shiftKey) return setEdges(moved(now, across, down));
  setEdges({ ...now, right: now.right + across, bottom: now.bottom + down });
});
for (const sides of GRIPS) box.appendChild(element("span")).dataset.sides = sides;
$("#option-crop").onchange = (event) => setOptions({ crop: event.target.value.trim() });
$("#uncrop").onclick = () => setOptions({ crop: "" });
$("#views").addEventListener("change", loadFrame);
watch(["options"], draw);
watch(["at"], loadFrame);
