// The levels of a document with the main one among them, as in edits/stack.py. A document is the
// JSON of a Segmentation. It is never changed, but replaced.

// An edit that cannot be made. Its message is for the user.
export class Refusal extends Error {}

export const isSame = (first, second) => first === second || JSON.stringify(first) === JSON.stringify(second);
export const areSongs = (song) => song.metadata.songs === true;
export const durationOf = (song) => song.boundaries.at(-1);
export const corrected = (song) => ({ ...song, metadata: { ...song.metadata, corrected: true } });

// A field that is not known is null.
export function sectionsOf(level) {
  return level.labels.map((label, index) => ({
    start: level.boundaries[index],
    end: level.boundaries[index + 1],
    label,
    name: level.functions?.[index] ?? null,
    confidence: level.confidence?.[index] ?? null,
    nameConfidence: level.function_confidence?.[index] ?? null,
  }));
}

// A field is kept if all of the sections have it.
export function levelWith(level, sections) {
  const column = (field) => (sections.some((each) => each[field] === null) ? null : sections.map((each) => each[field]));
  return {
    ...level,
    boundaries: [...column("start"), durationOf(level)],
    labels: column("label"),
    functions: column("name"),
    confidence: column("confidence") && [...column("confidence"), level.confidence?.at(-1) ?? 1],
    function_confidence: column("nameConfidence"),
  };
}

// The main level takes the place of each level that has its boundaries and labels. If there is none,
// it is inserted by its number of sections.
export function stackOf(song) {
  const { boundaries, labels, functions, confidence, function_confidence } = song;
  const main = { boundaries, labels, functions, confidence, function_confidence, metadata: {} };
  const isMain = (level) => isSame(level.labels, labels) && isSame(level.boundaries, boundaries);
  const mainPlaces = [...song.levels.keys()].filter((place) => isMain(song.levels[place]));
  if (mainPlaces.length) {
    return { song, levels: song.levels.map((level) => (isMain(level) ? main : level)), mainPlaces, isInserted: false };
  }
  const place = song.levels.filter((level) => level.labels.length < labels.length).length;
  return { song, levels: song.levels.toSpliced(place, 0, main), mainPlaces: [place], isInserted: true };
}

export const mainOf = (stack) => stack.levels[stack.mainPlaces[0]];

// The places of one of the document's levels, or with null those of the main level.
export function placesOf(stack, level) {
  if (level === null) return stack.mainPlaces;
  if (!stack.song.levels[level]) throw new Refusal("That level is gone.");
  const place = level + (stack.isInserted && level >= stack.mainPlaces[0]);
  return stack.mainPlaces.includes(place) ? stack.mainPlaces : [place];
}

// The reverse of `placesOf`.
export function levelAt(stack, place) {
  return stack.mainPlaces.includes(place) ? null : place - (stack.isInserted && place > stack.mainPlaces[0]);
}

// `change` gets the sections and the place of each level, and gives other sections, or null to keep them.
export function withSections(stack, change) {
  const levels = stack.levels.map((level, place) => {
    const sections = change(sectionsOf(level), place);
    return sections ? levelWith(level, sections) : level;
  });
  return { ...stack, levels };
}

// A level without names borrows those of the main one.
export function namedSections(stack, place) {
  const sections = sectionsOf(stack.levels[place]);
  if (stack.levels[place].functions || !mainOf(stack).functions) return sections;
  const named = sectionsOf(mainOf(stack));
  return sections.map((section) => withBorrowedName(section, named));
}

// The name that covers over half of a section, or else "".
function withBorrowedName(section, named) {
  const [seconds, longest] = [new Map(), new Map()];
  for (const other of named) {
    const overlap = Math.min(section.end, other.end) - Math.max(section.start, other.start);
    if (overlap <= 0) continue;
    seconds.set(other.name, (seconds.get(other.name) ?? 0) + overlap);
    if (overlap > (longest.get(other.name)?.overlap ?? 0)) longest.set(other.name, { ...other, overlap });
  }
  for (const [name, total] of seconds) {
    if (2 * total > section.end - section.start) return { ...section, name, nameConfidence: longest.get(name).nameConfidence };
  }
  return { ...section, name: "", nameConfidence: named[0].nameConfidence === null ? null : 0 };
}

export function documentOf(stack, metadata = stack.song.metadata) {
  const levels = stack.levels.filter((_, place) => !(stack.isInserted && stack.mainPlaces.includes(place)));
  return corrected({ ...stack.song, ...mainOf(stack), levels, metadata });
}
