// Turning what the user does into steps of the history, and exporting the result.
import { markedBeat } from "page/document/bars.js";
import { FORMATS } from "page/document/exports.js";
import { Refusal, areSongs } from "page/document/stack.js";
import { HAIR, clock, countUpTo, nearest, snapped } from "page/document/times.js";
import { byId, data, duration, element } from "page/embedded.js";
import { goTo } from "page/navigation.js";
import { audio, player } from "page/player.js";
import { show } from "page/screen.js";
import { drawStatus } from "page/status.js";
import { addStep, currentSong, noteExported, synchronize, travel } from "page/storage.js";
import { grid, gridLines, sectionAt, sections, shownLevel } from "page/view.js";

// In seconds: a step of a boundary where there is no grid.
const FREE_STEP = 0.02;

export const isFree = (event) => event.shiftKey || event.altKey;
export const nextLine = (lines, seconds, way) => lines[countUpTo(lines, seconds + way * HAIR) - (way < 0)];

// Another tab's edits come first, so that this one adds to them.
function afterOthers(act, notice = "") {
  const news = synchronize() ?? "";
  try {
    act();
    show(`${news} ${notice}`.trim());
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    show(`${news} ${error.message}`.trim());
  }
}

export const makeEdit = (step, notice) => afterOthers(() => addStep(step), notice);
export const undo = () => afterOthers(() => travel(-1));
export const redo = () => afterOthers(() => travel(1));

// The index of the section that starts at the boundary nearest to the playhead.
export function nearestBoundary() {
  const starts = sections.slice(1).map((section) => section.start);
  return 1 + starts.indexOf(nearest(starts, player.boundary ?? audio.currentTime));
}

export function moveBoundary(boundary, to) {
  const hadFocus = byId("handles").contains(document.activeElement);
  if (to === boundary) show();
  else makeEdit({ edit: "move_boundary", boundary, to, level: shownLevel() });
  const index = sectionAt(sections.some((each) => each.start === to) ? to : boundary);
  // In a loop, the playhead stays in the section that loops.
  if (audio.paused && !player.loop) goTo(sections[index].start);
  if (hadFocus) byId("handles").children[index - 1]?.focus({ preventScroll: true });
}

export function nudge(way, event, index = nearestBoundary()) {
  if (!index) return;
  const { start } = sections[index];
  moveBoundary(start, nextLine(isFree(event) ? [] : gridLines(), start, way) ?? start + way * FREE_STEP);
}

export function splitHere(event) {
  const at = Math.min(duration, snapped(audio.currentTime, isFree(event) ? [] : gridLines()));
  makeEdit({ edit: "split", at, level: shownLevel() });
}

export function mergeHere() {
  const section = sections[Math.max(1, sectionAt(audio.currentTime))];
  if (section) makeEdit({ edit: "merge", boundary: section.start, level: shownLevel() }, `The boundary at ${clock(section.start, 1)} is removed.`);
}

export function chooseShownLevel() {
  const leavesSongs = areSongs(currentSong()) ? " Exports now hold sections, and no songs or titles; Undo brings those back." : "";
  makeEdit({ edit: "choose_level", level: shownLevel() }, `This level is now the main one.${leavesSongs}`);
}

// In a recording of several songs, only the one at the playhead is corrected.
export function editTempo(edit) {
  makeEdit({ edit, at: Math.min(duration, audio.currentTime + HAIR) }, "The boundaries have not moved.");
}

export function setDownbeatHere() {
  const index = markedBeat(grid, audio.currentTime);
  if (grid.positions[index] === 1) show("That beat is a downbeat already; move the playhead to another.");
  else if (grid.beats.length) makeEdit({ edit: "set_downbeat", at: grid.beats[index] }, "The boundaries have not moved.");
}

export function download(name) {
  const [format, link, news] = [FORMATS[name], element("a"), synchronize()];
  link.href = URL.createObjectURL(new Blob([format.text(currentSong())], { type: "application/octet-stream" }));
  link.download = data.title.replace(/\.\w+$/, "") + format.ending;
  link.click();
  noteExported(format.holds ?? []);
  const notice = `${news ?? ""} ${format.notice?.(currentSong()) ?? ""}`.trim();
  if (news) show(notice);
  else drawStatus(notice);
}
