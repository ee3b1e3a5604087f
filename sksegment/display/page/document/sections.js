// Edits of the boundaries and the labels. Each has the name and the arguments of its counterpart in
// edits/sections.py, which documents it.
import { renumbered, untitledStarts } from "page/document/songs.js";
import { Refusal, areSongs, documentOf, namedSections, placesOf, sectionsOf, stackOf, withSections } from "page/document/stack.js";
import { countUpTo } from "page/document/times.js";

const SHORTEST_SECTION = 0.05;

export const fits = (start, time, end) => time - start >= SHORTEST_SECTION && end - time >= SHORTEST_SECTION;
const indexAt = (sections, time) => countUpTo(sections, time, (each) => each.start) - 1;
const startsAt = (sections, time) => sections.some((each) => each.start === time);
const nearestOf = (items, time, timeOf) => items.reduce((best, each) => (Math.abs(timeOf(each) - time) < Math.abs(timeOf(best) - time) ? each : best));

export function move_boundary(song, { boundary, to, level = null }) {
  const stack = stackOf(song);
  const sections = sectionsOf(stack.levels[placesOf(stack, level)[0]]);
  const index = indexOfBoundary(sections, boundary);
  if (!fits(sections[index - 1].start, to, sections[index].end)) throw new Refusal("A boundary cannot pass its neighbour.");
  const old = sections[index].start;
  return renumbered(withSections(stack, (each) => (startsAt(each, old) ? moved(each, old, to) : null)));
}

export function split(song, { at: wanted, level = null }) {
  const stack = stackOf(song);
  const first = placesOf(stack, level)[0];
  const nearest = nearestOf(stack.levels.slice(first).flatMap((each) => each.boundaries), wanted, (time) => time);
  const at = Math.abs(nearest - wanted) < SHORTEST_SECTION ? nearest : wanted;
  const sections = sectionsOf(stack.levels[first]);
  const whole = sections[indexAt(sections, at)];
  if (!fits(whole.start, at, whole.end)) throw new Refusal("There is a boundary here already; move the playhead, or snap to something finer.");
  const withSplit = (each) => each.toSpliced(indexAt(each, at) + 1, 0, startingAt(each[indexAt(each, at)], at));
  return renumbered(withSections(stack, (each, place) => (place >= first && !startsAt(each, at) ? withSplit(each) : null)));
}

export function merge(song, { boundary, level = null }) {
  const stack = stackOf(song);
  const places = placesOf(stack, level);
  const sections = sectionsOf(stack.levels[places[0]]);
  const index = indexOfBoundary(sections, boundary);
  const [before, after] = sections.slice(index - 1);
  let label = null;
  if (areSongs(song) && song.boundaries.includes(after.start)) {
    if (places !== stack.mainPlaces) throw new Refusal("A song starts or ends here; to merge songs, slide to the level of the songs.");
    const [songs, untitled] = [[before, after].filter((each) => each.label), untitledStarts(song)];
    label = (songs.find((each) => !untitled.has(each.start)) ?? songs[0] ?? before).label;
  }
  const merged = (each, place) => {
    const first = indexAt(each, after.start) - 1;
    return each.toSpliced(first, 2, renamed(each[first], places.includes(place) ? label : null, null));
  };
  return renumbered(withSections(stack, (each, place) => (place <= places.at(-1) && startsAt(each, after.start) ? merged(each, place) : null)));
}

export function rename(song, { at, label = null, function: name = null, repeats = false, level = null }) {
  const stack = stackOf(song);
  const places = placesOf(stack, level);
  const old = name === null ? sectionsOf(stack.levels[places[0]]) : namedSections(stack, places[0]).map((each) => ({ ...each, name: each.name ?? "" }));
  const nearest = nearestOf(old, at, (each) => each.start);
  const chosen = Math.abs(nearest.start - at) <= SHORTEST_SECTION ? nearest : old[indexAt(old, at)];
  const sections = old.map((each) => (each === chosen || (repeats && each.label === chosen.label) ? renamed(each, label, name) : each));
  return renumbered(withSections(stack, (_, place) => (places.includes(place) ? sections : null)));
}

export function choose_level(song, { level }) {
  const stack = stackOf(song);
  const places = placesOf(stack, level);
  if (places === stack.mainPlaces) return documentOf(stack);
  // The songs are the coarsest level.
  const metadata = "songs" in song.metadata ? { ...song.metadata, songs: places[0] === 0 } : song.metadata;
  const named = withSections(stack, (_, place) => (place === places[0] ? namedSections(stack, place) : null));
  return documentOf({ ...named, mainPlaces: places, isInserted: false }, metadata);
}

// The index of the section that starts at an inner boundary.
function indexOfBoundary(sections, time) {
  const section = sections.length > 1 && nearestOf(sections.slice(1), time, (each) => each.start);
  if (!section || Math.abs(section.start - time) > SHORTEST_SECTION) throw new Refusal("There is no boundary here.");
  return sections.indexOf(section);
}

// A start that a user chose is certain.
const startingAt = (section, start) => ({ ...section, start, confidence: section.confidence === null ? null : 1 });

// Moves a boundary, and removes those that it passes or comes too near.
function moved(sections, old, to) {
  const [low, high] = [Math.min(old, to), Math.max(old, to)];
  const passed = sections.slice(1).filter(({ start }) => (low <= start && start <= high) || Math.abs(start - to) < SHORTEST_SECTION);
  return sections.toSpliced(sections.indexOf(passed[0]), passed.length, startingAt(passed.at(-1), to));
}

function renamed(section, label, name) {
  const named = name === null ? {} : { name, nameConfidence: section.nameConfidence === null ? null : 1 };
  return { ...section, label: label ?? section.label, ...named };
}
