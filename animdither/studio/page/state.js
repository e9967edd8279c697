// What the user has chosen. Every request carries it, and the parts of the page watch it.

const MOST_STEPS = 200; // that can be undone
const SETTINGS = ["parts", "format", "options"]; // Only these change the result.

export const state = {
  clips: {}, // by the server's number: a name, and whether it can be joined
  parts: [], // as `newPart` makes them
  current: 0, // the part in view
  at: 0, // the frame in view
  format: "gif",
  options: {}, // by name, the latest last: a text, true for a switch, or the number of an upload
  fileNames: {}, // of those uploads
};

// In frames of its clip, where a stop of 0 is the end. The time is a still picture's among clips.
export const newPart = (clip, first = 0, stop = 0) => ({
  ...{ clip: +clip, first, stop },
  ...{ milliseconds: 2000, captions: [] },
});
export const part = () => state.parts[state.current];
export const isOpen = () => state.parts.length > 0;
export const changesResult = (changed) => changed.some((key) => SETTINGS.includes(key));

const stored = JSON.parse(sessionStorage.getItem(location.pathname)) ?? {};
export const stateBeforeReload = stored.state;
export const looks = stored.looks ?? {}; // how the page is shown, which no request carries
export const steps = stored.steps ?? { undo: [], redo: [] };
const watchers = [];
let gesture = 0;
let lastStep = null;

const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);
const snapshot = () => Object.fromEntries([...SETTINGS, "current", "at"].map((k) => [k, state[k]]));

function store() {
  if (!isOpen()) return;
  try {
    sessionStorage.setItem(location.pathname, JSON.stringify({ state, looks, steps }));
  } catch {
    // It is full, and a reload will go back further.
  }
}

export function remember(changes) {
  Object.assign(looks, changes);
  store();
}

export function watch(keys, react) {
  watchers.push({ keys, react });
}

// With no step to undo.
export function apply(changes) {
  const changed = Object.keys(changes).filter((key) => !isSame(changes[key], state[key]));
  Object.assign(state, changes);
  for (const { keys, react } of watchers) {
    if (keys.some((key) => changed.includes(key))) react(changed);
  }
  store();
}

// A drag, or the typing in one field, is one step, however many changes it makes.
export function update(changes, what = Object.keys(changes)) {
  if (SETTINGS.some((key) => key in changes && !isSame(changes[key], state[key]))) {
    const step = `${gesture} ${what}`;
    if (step !== lastStep) steps.undo = [...steps.undo, snapshot()].slice(-MOST_STEPS);
    [steps.redo, lastStep] = [[], step];
  }
  apply(changes);
}

// `way` is "undo" or "redo".
export function travel(way) {
  if (!steps[way].length) return;
  steps[way === "undo" ? "redo" : "undo"].push(snapshot());
  lastStep = null;
  apply(steps[way].pop());
}

export const choosePart = (current) => update({ current, at: state.parts[current].first });

export function updatePart(changes, others = {}) {
  const parts = state.parts.with(state.current, { ...part(), ...changes });
  update({ parts, ...others }, Object.keys(changes));
}

// An empty value takes an option out.
export function setOptions(changes) {
  const options = { ...state.options };
  for (const [name, value] of Object.entries(changes)) {
    if (value === options[name]) continue;
    delete options[name];
    if (value) options[name] = value;
  }
  update({ options }, Object.keys(changes)[0]);
}

for (const kind of ["pointerdown", "focusin", "drop"]) {
  addEventListener(kind, () => gesture++, true);
}
addEventListener(
  "keydown",
  ({ target, key, repeat }) => {
    if (!repeat && (target.type !== "text" || key === "Enter")) gesture++;
  },
  true,
);
