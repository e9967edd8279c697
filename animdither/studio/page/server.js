// Talking to the server. `jobs.py` describes its messages.

import { state } from "./state.js";

const GONE = "The studio has ended. Run animdither studio again, and open its new address.";

export async function call(path, request) {
  const response = await fetch(path, request).catch(() => Promise.reject(new Error(GONE)));
  if (!response.ok) throw new Error(await response.text());
  return response;
}

// A `signal` marks a file as one of a drop, which a later drop may overtake.
export async function upload(file, signal) {
  await file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error(`${file.name}: cannot be read; if it is a folder, drop the frames in it`);
  });
  const { name, size } = file;
  await call("room", { method: "POST", body: JSON.stringify({ name, size }), signal });
  const path = `upload?name=${encodeURIComponent(name)}${signal ? "&dropped=1" : ""}`;
  return (await call(path, { method: "POST", body: file, signal })).json();
}

// Runs one request at a time: a new one cancels the one before.
export class Lane {
  static onCompiling = () => {};
  static #all = [];
  #control = new AbortController();

  constructor() {
    Lane.#all.push(this);
  }

  static cancelAll() {
    for (const lane of Lane.#all) lane.cancel();
  }

  cancel() {
    this.#control.abort();
  }

  // `handlers` has a function for each kind of message. Gives false if it was cancelled.
  async run(path, handlers, body = state) {
    this.cancel();
    const { signal } = (this.#control = new AbortController());
    try {
      const response = await call(path, { method: "POST", body: JSON.stringify(body), signal });
      for await (const [message, payload] of messagesIn(response)) {
        if (signal.aborted) break;
        if (message.kind === "error") throw new Error(message.text);
        if (message.kind === "done") return true;
        if (message.kind === "compiling") Lane.onCompiling(message.share);
        else handlers[message.kind]?.(message, payload);
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    }
    return false;
  }
}

async function* messagesIn(response) {
  const reader = response.body.getReader();
  let unread = new Uint8Array();

  async function take(count) {
    const bytes = new Uint8Array(count);
    for (let filled = 0; filled < count; ) {
      if (!unread.length) ({ value: unread } = await reader.read().catch(() => ({})));
      if (!unread) throw new Error(GONE);
      const piece = unread.subarray(0, count - filled);
      bytes.set(piece, filled);
      filled += piece.length;
      unread = unread.subarray(piece.length);
    }
    return bytes;
  }

  while (true) {
    const length = new DataView((await take(4)).buffer).getUint32(0);
    const message = JSON.parse(new TextDecoder().decode(await take(length)));
    yield [message, await take(message.payload)];
  }
}
