// What the user has chosen. Every request carries it, and the parts of the page watch it.

export const state = {
  clip: null, // the server's number for it
  options: {}, // by name: a text, true for a switch, or the number of an upload
  fileNames: {}, // of those uploads
  first: 0, // the part, in frames of the source
  stop: 0,
  at: 0, // the frame in view
};

const watchers = [];

export function watch(keys, react) {
  watchers.push({ keys, react });
}

export function update(changes) {
  const differs = (key) => JSON.stringify(changes[key]) !== JSON.stringify(state[key]);
  const changed = Object.keys(changes).filter(differs);
  Object.assign(state, changes);
  for (const { keys, react } of watchers) {
    if (keys.some((key) => changed.includes(key))) react(changed);
  }
  if (state.clip !== null) sessionStorage.setItem(location.pathname, JSON.stringify(state));
}

export const stateBeforeReload = JSON.parse(sessionStorage.getItem(location.pathname));

// An empty value takes an option out.
export function setOptions(changes) {
  const options = Object.entries({ ...state.options, ...changes });
  update({ options: Object.fromEntries(options.filter(([, value]) => value)) });
}
