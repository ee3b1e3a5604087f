// What the buttons and the keys do.
import { areSongs } from "page/document/stack.js";
import { clamp } from "page/document/times.js";
import { chooseShownLevel, download, editTempo, makeEdit, mergeHere, nearestBoundary, nextLine, nudge, redo, setDownbeatHere, splitHere, undo } from "page/editing.js";
import { byId, duration, original } from "page/embedded.js";
import { renameSection, renameSong } from "page/naming.js";
import { goTo, play, showLevel, showSong, songAtPlayhead, zoomBy } from "page/navigation.js";
import { audio, hearBoundary, loopAt, player, resume, revoice } from "page/player.js";
import { nextRepeat, setView } from "page/screen.js";
import { grid, gridLines, sectionAt, sections, shownSongs, view } from "page/view.js";

// In seconds: a step of the playhead where there is no grid.
const PLAYHEAD_STEP = 1;

function toggle(id, isOn) {
  byId(id).setAttribute("aria-pressed", isOn);
  revoice();
}

function toggleLoop() {
  if (player.loop) player.loop = null;
  else loopAt(audio.currentTime);
  toggle("loop", Boolean(player.loop));
}

function exportAs(format) {
  download(format);
  showExports(false);
}

function showExports(isOpen) {
  const hadFocus = byId("export").contains(document.activeElement);
  byId("export").open = isOpen;
  if (isOpen || hadFocus) byId("export").querySelector(isOpen ? "button" : "summary").focus();
}

const playNeighbour = (way) => play(sections[Math.max(0, sectionAt(audio.currentTime) + way)]);
const actions = {
  play: () => (audio.paused ? resume() : audio.pause()),
  previous: () => playNeighbour(-1),
  next: () => playNeighbour(1),
  "previous-song": () => showSong(songAtPlayhead() - 1),
  "next-song": () => showSong(songAtPlayhead() + 1),
  title: () => shownSongs().length && renameSong(shownSongs()[songAtPlayhead()]),
  loop: toggleLoop,
  repeat: () => play(nextRepeat()),
  hear: () => nearestBoundary() && hearBoundary(sections[nearestBoundary()].start),
  clicks: () => grid.beats.length && toggle("clicks", (player.clicks = !player.clicks)),
  "zoom-in": () => zoomBy(2),
  "zoom-out": () => zoomBy(1 / 2),
  fit: () => setView(0, 0, duration),
  split: splitHere,
  merge: mergeHere,
  rename: () => renameSection(sections[sectionAt(audio.currentTime)]),
  double: () => editTempo("double_tempo"),
  halve: () => editTempo("halve_tempo"),
  downbeat: setDownbeatHere,
  "choose-level": chooseShownLevel,
  undo,
  redo,
  restore: () => makeEdit({ edit: "restore" }, "This is the original again; Undo brings your edits back."),
};

// On a boundary's handle the arrows move it, and elsewhere they move the playhead.
function arrow(way, event) {
  const now = audio.currentTime;
  if (byId("handles").contains(event.target)) nudge(way, event, Number(event.target.dataset.index));
  else if (event.shiftKey) goTo(nextLine(gridLines(), now, way) ?? clamp(now + way * PLAYHEAD_STEP, 0, duration));
  else playNeighbour(way);
}

const keys = {
  " ": actions.play,
  arrowleft: (event) => arrow(-1, event),
  arrowright: (event) => arrow(1, event),
  ...(areSongs(original) ? { pageup: actions["previous-song"], pagedown: actions["next-song"], t: actions.title } : {}),
  escape: () => showExports(false),
  ",": (event) => nudge(-1, event),
  "<": (event) => nudge(-1, event),
  ".": (event) => nudge(1, event),
  ">": (event) => nudge(1, event),
  "-": () => showLevel(view.place - 1),
  "+": () => showLevel(view.place + 1),
  "=": () => showLevel(view.place + 1),
  g: () => (byId("snap").selectedIndex = (byId("snap").selectedIndex + 1) % byId("snap").length),
  l: actions.loop,
  r: actions.repeat,
  b: actions.hear,
  c: actions.clicks,
  i: actions["zoom-in"],
  o: actions["zoom-out"],
  f: actions.fit,
  s: actions.split,
  m: actions.merge,
  n: actions.rename,
  "*": actions.double,
  "/": actions.halve,
  1: actions.downbeat,
  z: (event) => (event.shiftKey ? actions.redo() : actions.undo()),
  y: actions.redo,
  e: () => showExports(!byId("export").open),
  d: () => exportAs("lab"),
  j: () => exportAs("json"),
};

document.onkeydown = (event) => {
  const key = event.key.toLowerCase();
  const isNative = (key.startsWith("arrow") && event.target.matches("input, select")) || (key === " " && event.target.matches("#export[open] *"));
  const isBrowsers = event.altKey || ((event.ctrlKey || event.metaKey) && !"zy".includes(key));
  if (!keys[key] || isNative || isBrowsers || byId("naming").open) return;
  event.preventDefault();
  keys[key](event);
};

// Some browsers press the focused button when the space bar comes up.
document.onkeyup = (event) => {
  if (event.key === " " && event.target.matches("button") && !event.target.matches("#export[open] *, dialog *")) event.preventDefault();
};

// A control that was used with the mouse or a finger gives the keys back to the page.
let isPointing = false;
function releaseFocus() {
  if (isPointing && document.activeElement.matches(":is(button, summary, select, input):not(dialog *, #handles *)")) document.activeElement.blur();
}
document.addEventListener("pointerdown", () => (isPointing = true), true);
document.addEventListener("keydown", () => (isPointing = false), true);
document.addEventListener("click", (event) => event.target.closest("#snapping, select") || releaseFocus());
document.addEventListener("change", releaseFocus);

for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
for (const button of byId("export").querySelectorAll("button")) button.onclick = () => exportAs(button.dataset.format);
document.addEventListener("pointerdown", (event) => byId("export").contains(event.target) || (byId("export").open = false));
byId("level").oninput = (event) => showLevel(Number(event.target.value));
byId("song").onchange = (event) => showSong(event.target.selectedIndex);
