// Small helpers that every part of the page uses.

const TYPING_PAUSE = 300; // milliseconds

export const $ = (selector) => document.querySelector(selector);
export const clamp = (number, least, most) => Math.min(Math.max(number, least), most);

// Strings among the children become text, never markup.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function paint(canvas, picture) {
  [canvas.width, canvas.height] = [picture.width, picture.height];
  canvas.getContext("2d").putImageData(picture, 0, 0);
}

export function pictureIn(payload, [width, height], offset = 0) {
  return new ImageData(new Uint8ClampedArray(payload.buffer, offset, 4 * width * height), width);
}

// Gives it so many children, and keeps those that it has: one may hold the focus or a drag.
export function fill(parent, count, make) {
  while (parent.children.length > count) parent.lastChild.remove();
  while (parent.children.length < count) parent.append(make(parent.children.length));
  return [...parent.children];
}

export function showBlob(media, blob) {
  URL.revokeObjectURL(media.src);
  media.src = URL.createObjectURL(blob);
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// `take` gets the text once it is entered or left, and if `isEager` also in each pause.
// Until then the field has the class `typing`, and nothing else should write to it.
export function onTyping(input, take, isEager = true) {
  let pause = null;
  function finish() {
    if (!input.classList.contains("typing")) return;
    clearTimeout(pause);
    input.classList.remove("typing");
    take(input.value.trim());
  }
  input.addEventListener("input", () => {
    clearTimeout(pause);
    input.classList.add("typing");
    if (isEager) pause = setTimeout(finish, TYPING_PAUSE);
  });
  // Firefox sends no `change` for a text that the field had before we last wrote to it.
  input.addEventListener("keydown", ({ key }) => key === "Enter" && finish());
  input.addEventListener("blur", finish);
  // Not every press takes the focus away.
  addEventListener("pointerdown", ({ target }) => target !== input && finish(), true);
}

export function showIn(input, text) {
  if (!input.classList.contains("typing") && input.value !== text) input.value = text;
}

// `begin` gets the press, and returns what to call for each move, if the drag is to go on.
export function onDrag(target, begin) {
  target.addEventListener("pointerdown", (press) => {
    const move = press.button === 0 && begin(press);
    if (!move) return;
    press.stopPropagation();
    target.setPointerCapture(press.pointerId);
    target.addEventListener("pointermove", move);
    const end = () => target.removeEventListener("pointermove", move);
    target.addEventListener("lostpointercapture", end, { once: true });
  });
}

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function onArrows(target, act) {
  target.addEventListener("keydown", (event) => {
    if (event.target !== target || !ARROWS[event.key]) return;
    event.preventDefault();
    act(...ARROWS[event.key], event);
  });
}

const STEPS = {
  ...{ ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 },
  ...{ PageDown: -10, PageUp: 10, Home: -Infinity, End: Infinity },
};

// The usual keys of a slider. Shift takes ten steps.
export function onSteps(slider, step) {
  slider.addEventListener("keydown", (event) => {
    if (!STEPS[event.key]) return;
    event.preventDefault();
    step(STEPS[event.key] * (event.shiftKey ? 10 : 1));
  });
}
