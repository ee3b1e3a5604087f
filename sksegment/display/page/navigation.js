// Moving the playhead and the view to a time, a section, a song or a level.
import { clamp } from "page/document/times.js";
import { byId } from "page/embedded.js";
import { audio, resume, seek } from "page/player.js";
import { FOLLOW_PLACE, setView, show } from "page/screen.js";
import { isInView, sectionAt, shownSongs, stack, view } from "page/view.js";

// A song is shown with this share of its length on each side.
const SONG_MARGIN = 0.03;

export function goTo(seconds) {
  seek(seconds);
  if (!isInView(seconds)) setView(seconds, FOLLOW_PLACE);
}

export function play(section) {
  if (!section) return;
  goTo(section.start);
  resume();
}

export function zoomBy(factor) {
  setView(isInView(audio.currentTime) ? audio.currentTime : view.start + view.span / 2, 0.5, view.span / factor);
}

export function showLevel(place) {
  view.place = place;
  show();
}

export const songAtPlayhead = () => sectionAt(audio.currentTime, shownSongs());

export function showSong(index) {
  const song = shownSongs()[clamp(index, 0, shownSongs().length - 1)];
  if (!song) return;
  showLevel(stack.levels.length - 1);
  seek(song.start);
  setView((song.start + song.end) / 2, 0.5, (song.end - song.start) * (1 + 2 * SONG_MARGIN));
  byId("table").scrollTop = byId("list").children[sectionAt(song.start)].offsetTop - byId("list").offsetTop;
}
