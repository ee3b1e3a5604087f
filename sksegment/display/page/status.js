// The facts in the heading, the menu of songs, the status line, and which buttons can be used.
import { pulseBetween } from "page/document/bars.js";
import { spansOfBeats } from "page/document/beats.js";
import { songsIn, trackNumbers, untitledStarts } from "page/document/songs.js";
import { areSongs } from "page/document/stack.js";
import { clock } from "page/document/times.js";
import { byId, duration, element } from "page/embedded.js";
import { audio } from "page/player.js";
import { currentSong, hasEdits, history, isStored, unexportedParts } from "page/storage.js";
import { grid, sectionAt, sections, shownLevel, shownSongs, stack, view } from "page/view.js";

const counted = (number, word) => `${number} ${word}${number === 1 ? "" : "s"}`;

export function buildSongs() {
  const [numbers, untitled] = [trackNumbers(stack.song), untitledStarts(stack.song)];
  const title = (song, index) => (untitled.has(song.start) ? `Song ${numbers[index]}` : `${numbers[index]}. ${song.label}`);
  byId("song").replaceChildren(...shownSongs().map((song, index) => element("option", title(song, index))));
  byId("songs").hidden = !shownSongs().length;
}

export function drawFacts() {
  const [songs, labels] = [shownSongs(), new Set(sections.map((section) => section.label).filter(Boolean))];
  const index = sectionAt(audio.currentTime, songs);
  const part = pulseBetween(grid, ...spansOfBeats(stack.song)[index]);
  const pulse = part ? [`${part.tempo.toFixed(0)} BPM`, `${counted(part.beatsPerBar, "beat")} a bar`] : ["no steady pulse"];
  const facts = songs.length
    ? [counted(songs.length, "song"), `this one: ${pulse.join(", ")}`]
    : [...pulse, counted(sections.length, "section"), counted(labels.size, "label")];
  byId("facts").textContent = [clock(duration), ...facts].map((fact) => fact.replaceAll(" ", "\u00a0")).join(" · ");
  byId("song").selectedIndex = index;
}

function editStatus(unexported) {
  if (!unexported.length) return hasEdits() ? "Your edits are exported." : "";
  const kept = isStored ? "kept in this browser, but" : "lost when you leave, since this browser stores nothing. They are";
  return `Your edits are ${kept} not yet exported as ${unexported.includes("rest") ? "JSON" : "JSON or CSV"}.`;
}

export function drawStatus(notice = "") {
  const [unexported, song] = [unexportedParts(), currentSong()];
  const status = `${notice} ${editStatus(unexported)}`.trim();
  const main = areSongs(song) ? counted(songsIn(song).length, "song") : counted(song.labels.length, "section");
  byId("summary").textContent = status || "Click a section to play it, double-click to rename it, and drag a boundary to move it.";
  byId("summary").classList.toggle("notice", Boolean(notice) || unexported.length > 0);
  byId("restore").hidden = !hasEdits();
  byId("undo").disabled = !history.count;
  byId("redo").disabled = history.count === history.steps.length;
  byId("merge").disabled = byId("hear").disabled = sections.length < 2;
  Object.assign(byId("level"), { max: stack.levels.length - 1, value: view.place });
  byId("detail").hidden = stack.levels.length < 2;
  byId("other-level").hidden = byId("exporting").hidden = shownLevel() === null;
  byId("main-level").textContent = byId("exporting").textContent = `The main level, which is exported, has ${main}.`;
  byId("clicks").hidden = byId("meter").hidden = byId("snapping").hidden = !grid.beats.length;
  document.body.classList.toggle("no-bars", !grid.beats.length);
}
