// The previews: the source and every row, showing the same frame and the same place.

const ZOOMS = [1, 2, 3, 4, 6, 8, 12];
const [, , PREVIEW_WIDTH, PREVIEW_HEIGHT] = data.window;
const FRAMES = data.previews.length;

const player = { frame: 0, isPlaying: false, turn: 0, center: [0.5, 0.5] };
const panes = [SOURCE, ...data.rows].map(buildPane);
const shownPanes = () => panes.filter((pane) => !pane.figure.hidden);

function buildPane(row, column) {
  const canvas = html("canvas", { width: PREVIEW_WIDTH, height: PREVIEW_HEIGHT });
  const view = html("div", { class: "view", tabindex: 0, role: "img" }, canvas);
  view.setAttribute("aria-label", `Preview of ${row.label}`);
  view.style.aspectRatio = `${PREVIEW_WIDTH} / ${PREVIEW_HEIGHT}`;
  const note = row.shown ? `jitter ${row.shown.jitter} · ${row.shown.bytes}` : "before dithering";
  const pane = { column, canvas, view, figure: tile(row, note, view), placed: "" };

  // A scroll that `place` made comes back as an event too, and must not move the others again.
  view.onscroll = () => {
    if (scrollOf(view) === pane.placed) return;
    player.center = [
      (view.scrollLeft + view.clientWidth / 2) / view.scrollWidth,
      (view.scrollTop + view.clientHeight / 2) / view.scrollHeight,
    ];
    pane.placed = scrollOf(view);
    panes.filter((other) => other !== pane).forEach(place);
  };
  view.onpointerdown = (event) => view.setPointerCapture(event.pointerId);
  view.onpointermove = (event) => {
    const isDragged = event.pointerType === "mouse" && view.hasPointerCapture(event.pointerId);
    if (isDragged) view.scrollBy(-event.movementX, -event.movementY);
  };

  const choice = html("input", { type: "checkbox", checked: "" });
  choice.onchange = () => {
    pane.figure.hidden = !choice.checked;
    panes.forEach(place);
    goTo(player.frame, player.isPlaying);
  };
  byId("choices").append(html("label", { class: row.kind }, choice, row.label));
  byId("panes").append(pane.figure);
  return pane;
}

function scrollOf(view) {
  return `${view.scrollLeft} ${view.scrollTop}`;
}

function place(pane) {
  const { canvas, view } = pane;
  // A whole number of the screen's own pixels for each of ours, or the pattern would beat.
  const scale = Math.max(1, Math.round(byId("zoom").value * devicePixelRatio)) / devicePixelRatio;
  canvas.style.width = `${PREVIEW_WIDTH * scale}px`;
  canvas.style.height = `${PREVIEW_HEIGHT * scale}px`;
  view.style.maxHeight = `min(70vh, ${canvas.style.height})`;
  view.scrollTo(
    player.center[0] * view.scrollWidth - view.clientWidth / 2,
    player.center[1] * view.scrollHeight - view.clientHeight / 2,
  );
  pane.placed = scrollOf(view);
}

// Decoded when needed: all frames at once would be too much for a phone.
function decoded(frame, pane) {
  const text = atob(data.previews[frame][pane.column]);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return createImageBitmap(new Blob([bytes], { type: "image/webp" }));
}

// Shows a frame in all panes at once, no sooner than `due`. A slow machine plays slowly and skips
// nothing, since skipping would hide jitter. Returns when it was shown, or null if overtaken.
async function show(frame, due, turn) {
  const targets = shownPanes();
  const pictures = await Promise.all(targets.map((pane) => decoded(frame, pane)));
  let now = performance.now();
  while (now < due && turn === player.turn) now = await new Promise(requestAnimationFrame);
  const isCurrent = turn === player.turn;
  pictures.forEach((picture, index) => {
    if (isCurrent) targets[index].canvas.getContext("2d").drawImage(picture, 0, 0);
    picture.close();
  });
  if (!isCurrent) return null;
  player.frame = byId("position").value = frame;
  byId("clock").textContent = `frame ${data.firstFrame + frame}, ${data.times[frame][0].toFixed(2)} s`;
  return now;
}

async function goTo(frame, isPlaying) {
  const turn = ++player.turn;
  Object.assign(player, { frame: (frame + FRAMES) % FRAMES, isPlaying });
  byId("play").textContent = isPlaying ? "Pause" : "Play";
  let due = 0;
  let shownAt = await show(player.frame, due, turn);
  while (isPlaying && shownAt !== null) {
    const [start, end] = data.times[player.frame];
    const delay = 1000 * (end - start);
    due = Math.max(due, shownAt - delay / 2) + delay;
    shownAt = await show((player.frame + 1) % FRAMES, due, turn);
  }
}

function startPlayer() {
  // A pane is often a little narrower than a whole zoom; better to lose a rim than to halve it.
  const fitting = Math.max(1, (1.4 * panes[0].view.clientWidth) / PREVIEW_WIDTH);
  byId("zoom").append(...ZOOMS.map((zoom) => html("option", { value: zoom }, `${zoom}×`)));
  byId("zoom").value = ZOOMS.findLast((zoom) => zoom <= fitting);
  byId("zoom").onchange = () => panes.forEach(place);
  addEventListener("resize", () => panes.forEach(place));
  panes.forEach(place);

  byId("play").onclick = () => goTo(player.frame, !player.isPlaying);
  byId("back").onclick = () => goTo(player.frame - 1, false);
  byId("forward").onclick = () => goTo(player.frame + 1, false);
  byId("position").max = FRAMES - 1;
  byId("position").oninput = (event) => goTo(Number(event.target.value), false);
  for (const id of ["play", "back", "forward", "position"]) byId(id).disabled = FRAMES < 2;
  goTo(0, FRAMES > 1 && !matchMedia("(prefers-reduced-motion: reduce)").matches);
}

startPlayer();
