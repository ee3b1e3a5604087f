// Drawing all of the screen, or what a change of the view or of the playhead touches.
import { barAndBeat, markedBeat } from "page/document/bars.js";
import { clamp, clock } from "page/document/times.js";
import { byId, duration } from "page/embedded.js";
import { audio, followDocument } from "page/player.js";
import { buildSections, markSection, placeSections } from "page/sections.js";
import { buildSongs, drawFacts, drawStatus } from "page/status.js";
import { currentSong } from "page/storage.js";
import { drawOverview, drawPicture, drawTimeline } from "page/timeline.js";
import { grid, isInView, lookAt, sectionAt, sections, view, xAt } from "page/view.js";

// At the greatest zoom, this many seconds are in view.
const CLOSEST_VIEW = 4;
// When the playhead leaves the view, it comes back at this share of the width.
export const FOLLOW_PLACE = 0.1;

export function drawPlayhead() {
  const seconds = audio.currentTime;
  byId("playhead").style.transform = `translateX(${xAt(Math.min(seconds, duration))}px)`;
  byId("beat").hidden = !grid.beats.length || !audio.paused;
  byId("beat").style.transform = `translateX(${xAt(grid.beats[markedBeat(grid, seconds)] ?? 0)}px)`;
  view.holdsPlayhead = isInView(seconds);
  byId("time").textContent = clock(seconds, 1);
  byId("bar").textContent = barAndBeat(grid, seconds) || `of ${clock(duration)}`;
  if (!markSection(sectionAt(seconds))) return;
  drawFacts();
  byId("repeat").disabled = !nextRepeat();
}

export function nextRepeat() {
  const here = sectionAt(audio.currentTime);
  const others = [...sections.slice(here + 1), ...sections.slice(0, here)];
  return others.find((other) => other.label && other.label === sections[here].label);
}

export function drawView() {
  const isZoomed = view.span < duration;
  if (byId("overview").hidden === isZoomed) {
    byId("overview").hidden = !isZoomed;
    drawOverview();
  }
  Object.assign(byId("window").style, { left: `${(100 * view.start) / duration}%`, width: `${(100 * view.span) / duration}%` });
  byId("zoom-out").disabled = byId("fit").disabled = !isZoomed;
  drawTimeline();
  placeSections();
  drawPlayhead();
}

// Shows `span` seconds, with the time `anchor` at the share `place` of the width.
export function setView(anchor, place, span = view.span) {
  view.span = clamp(span, Math.min(CLOSEST_VIEW, duration), duration);
  view.start = clamp(anchor - place * view.span, 0, duration - view.span);
  drawView();
}

export function show(notice = "") {
  lookAt(currentSong());
  followDocument();
  buildSongs();
  buildSections();
  drawView();
  drawOverview();
  drawPicture();
  drawStatus(notice);
}
