// Keeping the numbers, the titles and the tags of songs right when one is added or removed, as in
// edits/songs.py.
import { areSongs, documentOf, mainOf, sectionsOf, withSections } from "page/document/stack.js";

// The label of a section within a song, such as "3B".
const NUMBERED_LABEL = /^([0-9]+)([A-Z]+)$/;
const isDecimal = (value) => /^[0-9]+$/.test(value);

export const songsIn = (level) => sectionsOf(level).filter((section) => section.label);

// A list in the metadata, if it has an item for each song.
function listOf(song, key) {
  const items = song.metadata[key];
  return Array.isArray(items) && items.length && items.length === songsIn(song).length ? items : null;
}

// The number of each song: that of a cue sheet, or else its place.
export function trackNumbers(song) {
  const tags = listOf(song, "track_tags") ?? songsIn(song).map(() => ({}));
  return tags.map((each, index) => (isDecimal(each?.TRACKNUMBER) ? Number(each.TRACKNUMBER) : index + 1));
}

// The starts of the songs whose label is only their number.
export function untitledStarts(song) {
  const numbers = trackNumbers(song);
  const untitled = songsIn(song).filter((each, index) => each.label.replace(/^track /, "") === String(numbers[index]));
  return new Set(untitled.map((each) => each.start));
}

// The corrected document. If the number of songs has changed, they are counted anew.
export function renumbered(stack) {
  const before = stack.song;
  const [old, songs] = [songsIn(before), songsIn(mainOf(stack))];
  if (!areSongs(before) || old.length === songs.length) return documentOf(stack);
  const origins = songs.map((each) => originOf(each, old));
  const [first, untitled] = [trackNumbers(before)[0] ?? 1, untitledStarts(before)];
  const labels = new Map();
  songs.forEach((each, index) => {
    // The title of a song that was split stays with its first part.
    const source = old[origins[index]];
    if (source?.label === each.label && (untitled.has(source.start) || source.start < each.start)) {
      labels.set(each.start, String(first + index));
    }
  });
  const changed = withSections(stack, (sections, place) =>
    stack.mainPlaces.includes(place)
      ? sections.map((each) => ({ ...each, label: labels.get(each.start) ?? each.label }))
      : withNumbersOf(songs, sections),
  );
  const ownOrigins = origins.map((origin, index) => (old[origin]?.start >= songs[index].start ? origin : null));
  const [metadata, artists, tags] = [{ ...before.metadata }, listOf(before, "artists"), listOf(before, "track_tags")];
  if (artists) metadata.artists = origins.map((origin) => (origin === null ? "" : artists[origin]));
  if (tags) metadata.track_tags = trackTags(tags, ownOrigins, first);
  return documentOf(changed, metadata);
}

// The place of the old song that a new one comes from, and takes its label from.
function originOf(song, old) {
  const places = [...old.keys()].filter((place) => old[place].start < song.end && song.start < old[place].end);
  return places.find((place) => old[place].label === song.label) ?? places[0] ?? null;
}

// The tags of each new song, with track numbers from `first` on if there were any.
function trackTags(tags, origins, first) {
  const kept = origins.map((origin) => tags[origin] ?? {});
  if (tags[0]?.TRACKNUMBER === undefined) return kept;
  const total = tags[0].TRACKTOTAL;
  const count = isDecimal(total) ? Number(total) + kept.length - tags.length : first + kept.length - 1;
  return kept.map((each, index) => ({ ...each, TRACKNUMBER: String(first + index), TRACKTOTAL: String(count) }));
}

const spelled = (code) => (code >= 26 ? spelled(Math.floor(code / 26) - 1) : "") + String.fromCharCode(65 + (code % 26));

// Gives each label such as "3B" the number of the song that it now lies in.
function withNumbersOf(songs, sections) {
  const numbered = sections.filter((each) => NUMBERED_LABEL.test(each.label));
  const labels = new Map(numbered.map((each) => [each, ""]));
  songs.forEach((song, index) => {
    const own = numbered.filter((each) => song.start <= each.start && each.start < song.end);
    // The sections of two merged songs are other music, even if they had one letter.
    const isMerged = new Set(own.map((each) => NUMBERED_LABEL.exec(each.label)[1])).size > 1;
    const distinct = [...new Set(own.map((each) => each.label))];
    for (const each of own) {
      labels.set(each, `${index + 1}${isMerged ? spelled(distinct.indexOf(each.label)) : NUMBERED_LABEL.exec(each.label)[2]}`);
    }
  });
  return sections.map((each) => ({ ...each, label: labels.get(each) ?? each.label }));
}
