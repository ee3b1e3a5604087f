// What is looked at: a level, and a stretch of time. No edit and no export reads it.
import { gridOf } from "page/document/bars.js";
import { songsIn } from "page/document/songs.js";
import { areSongs, levelAt, namedSections, stackOf } from "page/document/stack.js";
import { HAIR, clamp, countUpTo } from "page/document/times.js";
import { byId, duration } from "page/embedded.js";

// `place` is that of the shown level, from coarse to fine. The seconds in view have `width` CSS pixels,
// and `holdsPlayhead` tells whether the playhead was last drawn in them.
export const view = { place: 0, start: 0, span: duration, width: 1, holdsPlayhead: true };

// These follow from the document that is shown, which during a drag is not yet in the history.
export let stack, sections, grid;

export function lookAt(song) {
  if (!stack || song.meter !== stack.song.meter) grid = gridOf(song.meter);
  stack = stackOf(song);
  view.place = clamp(view.place, 0, stack.levels.length - 1);
  sections = namedSections(stack, view.place);
}

// The shown level as an edit names it.
export const shownLevel = () => levelAt(stack, view.place);
export const sectionAt = (seconds, among = sections) => Math.max(0, countUpTo(among, seconds + HAIR, (each) => each.start) - 1);
export const shownSongs = () => (areSongs(stack.song) ? songsIn(stack.song) : []);
export const xAt = (seconds) => ((seconds - view.start) / view.span) * view.width;
export const isInView = (seconds) => seconds >= view.start && seconds <= view.start + view.span;
export const gridLines = () => ({ bar: grid.barLines, beat: grid.beats, off: [] })[byId("snap").value];
