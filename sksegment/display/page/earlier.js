// Finding the edits that other pages of this recording have stored: those of another analysis, and
// those of releases up to 0.7. Their entries are only read.
import { PARTS } from "page/document/exports.js";
import { merge, move_boundary, split } from "page/document/sections.js";
import { untitledStarts } from "page/document/songs.js";
import { Refusal, areSongs, documentOf, durationOf, isSame, levelAt, stackOf, withSections } from "page/document/stack.js";
import { nearest } from "page/document/times.js";
import { data, duration, original } from "page/embedded.js";
import { STORAGE_KEY, STORAGE_PREFIX, STORAGE_VERSION } from "page/storage.js";

const FIRST_PREFIX = "sksegment.corrections.";
// In seconds: two lengths of one recording, two estimates of one boundary, and of one beat.
const [SAME_END, SAME_BOUNDARY, SAME_BEAT] = [0.05, 0.1, 0.01];
// These shares of the stored boundaries, and of the beats, must be ours too.
const [BOUNDARY_SHARE, BEAT_SHARE] = [0.5, 0.9];

const shareNear = (times, ours, reach) => times.filter((time) => Math.abs(nearest(ours, time) - time) <= reach).length / times.length;

// Gives `{ document, isOurs, place, isExported }` for the likeliest entry, or null. Without `isOurs`, the
// user has to decide whether it belongs here.
export function earlierEdits() {
  const found = [];
  for (const [key, text] of storedEntries()) {
    try {
      if (key.startsWith(FIRST_PREFIX)) found.push(ofFirstVersion(JSON.parse(text), key === FIRST_PREFIX + data.digest));
      else if (key.startsWith(STORAGE_PREFIX) && key !== STORAGE_KEY) found.push(ofOtherAnalysis(JSON.parse(text)));
    } catch {
      // An entry that cannot be read holds no edits.
    }
  }
  return found.find((each) => each?.isExact) ?? found.find((each) => each?.isOurs) ?? found.find(Boolean) ?? null;
}

function storedEntries() {
  try {
    return Object.entries(localStorage);
  } catch {
    return [];
  }
}

function ofOtherAnalysis({ version, title, document }) {
  const isSameRecording = version === STORAGE_VERSION && title === data.title && document && Math.abs(durationOf(document) - duration) < SAME_END;
  const isNews = isSameRecording && !isSame(PARTS.main(document), PARTS.main(original));
  return isNews || (isSameRecording && !isSame(document.meter, original.meter)) ? { document, isOurs: false } : null;
}

// Version 1 has the sections of each edited level, and any edited meter. Its key changes with the
// analysis and it names no recording, so it is known by its times if the key differs.
function ofFirstVersion({ version, levels, exported, shown, meter, isMeterExported }, isExact) {
  const edited = levels.filter(Boolean);
  const isAsLong = edited.length ? Math.abs(edited[0].at(-1).end - duration) < SAME_END : hasOurBeats(meter);
  if (version !== 1 || !(isExact || isAsLong)) return null;
  const ours = [original, ...original.levels].flatMap((level) => level.boundaries).toSorted((a, b) => a - b);
  const starts = edited.flatMap((level) => level.slice(1).map((section) => section.start));
  const isAlike = !edited.length || shareNear(starts, ours, SAME_BOUNDARY) >= BOUNDARY_SHARE;
  const place = levels[shown] ? shown : levels.findIndex(Boolean);
  const stack = stackOf({ ...original, meter: meter ?? original.meter });
  // If the levels are others now, the one that was edited stands alone.
  const isAlone = edited.length > 0 && levels.length !== stack.levels.length;
  const agreeing = () => levels.reduceRight((song, level, index) => (level ? withBoundariesOf(song, index, level) : song), stack.song);
  const target = stackOf(isAlone ? { ...stack.song, levels: [] } : agreeing());
  const stored = (index) => levels[isAlone ? place : index];
  const document = documentOf(withSections(target, (_, index) => stored(index) && migrated(stored(index), areSongs(original) && !index)));
  const isExported = isSame(levels, exported) && (!meter || isMeterExported);
  return { document, isExact, isOurs: isExact || (isAlike && !original.metadata.corrected), place: isAlone || place < 0 ? null : place, isExported };
}

// Those releases edited each level alone. The same changes are made with today's edits, which reach the other levels.
function withBoundariesOf(song, place, sections) {
  const [level, wanted] = [levelAt(stackOf(song), place), sections.slice(1).map((section) => section.start)];
  const own = () => stackOf(song).levels[place].boundaries.slice(1, -1);
  const unwanted = () => own().filter((time) => !wanted.includes(time));
  const attempt = (edit, settings) => {
    try {
      return (song = edit(song, { ...settings, level }));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  };
  for (const to of wanted.filter((time) => !own().includes(time))) {
    const boundary = nearest(unwanted(), to);
    const isMoved = Number.isFinite(boundary) && nearest(wanted.filter((time) => !own().includes(time)), boundary) === to;
    if (!(isMoved && attempt(move_boundary, { boundary, to }))) attempt(split, { at: to });
  }
  for (const boundary of unwanted()) attempt(merge, { boundary });
  return song;
}

// A corrected meter has all of our beats or every other one, from the first to the last.
function hasOurBeats(meter) {
  if (!meter || !original.meter) return false;
  const [fewer, more] = [meter.beats, original.meter.beats].toSorted((a, b) => a.length - b.length);
  const isAsLong = fewer.at(-1) - fewer[0] >= BEAT_SHARE * (more.at(-1) - more[0]);
  return isAsLong && meter.beats.at(-1) <= duration && shareNear(fewer, more, SAME_BEAT) >= BEAT_SHARE;
}

// In a level of songs, a title may have been typed as a name, and the numbers may be out of date.
function migrated(sections, isSongs) {
  const hasNames = !isSongs && sections.some((each) => each.name);
  let count = 0;
  return sections.filter(({ start }) => start < duration).map(({ start, label, name, startConfidence, functionConfidence }) => {
    count += Boolean(label || name);
    const isNumber = /^[0-9]+$/.test(label) && original.labels.includes(label) && untitledStarts(original).has(original.boundaries[original.labels.indexOf(label)]);
    return {
      start,
      label: isSongs ? name || (isNumber ? String(count) : label) : label,
      name: hasNames ? name : null,
      confidence: startConfidence,
      nameConfidence: hasNames ? functionConfidence : null,
    };
  });
}
