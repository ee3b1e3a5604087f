// Edits of the beats and bars. Each has the name and the arguments of its counterpart in
// edits/beats.py, which documents it.
import { songsIn } from "page/document/songs.js";
import { Refusal, areSongs, corrected } from "page/document/stack.js";

// An edit may not leave this range of tempos.
const [SLOWEST, FASTEST] = [20, 480];
// A gap of more than this many usual beats is a stretch with no pulse.
export const GAP_BEATS = 3;

export const double_tempo = (song, { at = null }) => edited(song, at, doubled);
export const halve_tempo = (song, { at = null }) => edited(song, at, halved);
export const set_downbeat = (song, { at }) => edited(song, at, (part) => shifted(part, at));

// The start and the end of the beats of each song, or of those of the whole recording.
export function spansOfBeats(song) {
  const starts = [0, ...(areSongs(song) ? songsIn(song).slice(1) : []).map((each) => each.start)];
  return starts.map((start, index) => [start, starts[index + 1] ?? Infinity]);
}

function edited(song, at, edit) {
  const all = song.meter?.beats.map((time, index) => ({ time, position: song.meter.positions[index] })) ?? [];
  let isEdited = false;
  const beats = spansOfBeats(song).flatMap(([start, end]) => {
    const own = all.filter(({ time }) => start <= time && time < end);
    const isChosen = own.length > 1 && (at === null || (start <= at && at < end));
    isEdited ||= isChosen;
    return isChosen ? edit(partOf(own)) : own;
  });
  if (!isEdited) throw new Refusal("There are no beats here.");
  return corrected({ ...song, meter: { beats: beats.map((beat) => beat.time), positions: beats.map((beat) => beat.position) } });
}

// The beats of one song in runs between its gaps, its median tempo, and its usual bar.
function partOf(beats) {
  const lengths = beats.slice(1).map((beat, index) => beat.time - beats[index].time);
  const usual = lengths.toSorted((a, b) => a - b)[lengths.length >> 1];
  const runs = [[beats[0]]];
  beats.slice(1).forEach((beat, index) => {
    if (lengths[index] > GAP_BEATS * usual) runs.push([beat]);
    // Within a bar, the positions count up by one, whatever a file had.
    else runs.at(-1).push({ time: beat.time, position: beat.position === 1 ? 1 : runs.at(-1).at(-1).position + 1 });
  });
  const sizes = runs.flatMap((run) => barsOf(run).slice(0, -1).map((bar) => bar.at(-1).position));
  return { runs, tempo: 60 / usual, beatsPerBar: mostCommon(sizes) ?? Math.max(...runs.map((run) => run.at(-1).position)) };
}

// The lowest of the most common of some whole numbers, or null if there are none.
export function mostCommon(numbers) {
  const counts = [];
  for (const number of numbers) counts[number] = (counts[number] ?? 0) + 1;
  return numbers.length ? counts.indexOf(Math.max(...counts.filter(Boolean))) : null;
}

function barsOf(run) {
  const starts = [...run.keys()].filter((index) => run[index].position === 1 || !index);
  return starts.map((start, index) => run.slice(start, starts[index + 1]));
}

// Each bar with its whole number of beats, of which the first and the last lack some.
function sizedBars(run, beatsPerBar) {
  return barsOf(run).map((bar, index, bars) => [bar, Math.max(bar.at(-1).position, index === bars.length - 1 ? beatsPerBar : 0)]);
}

function doubled(part) {
  if (2 * part.tempo > FASTEST) throw new Refusal("That would be too fast.");
  return part.runs.flatMap((run) => {
    const sizes = sizedBars(run, part.beatsPerBar).flatMap(([bar, size]) => bar.map(() => size));
    return run.flatMap(({ time, position }, index) => {
      const times = run[index + 1] ? [time, (time + run[index + 1].time) / 2] : [time];
      return times.map((each, half) => ({ time: each, position: ((2 * (position - 1) + half) % sizes[index]) + 1 }));
    });
  });
}

function halved(part) {
  const beats = [];
  for (const run of part.runs) {
    // The size of the bar that waits for its second half, or 0.
    let waiting = 0;
    for (const [bar, size] of sizedBars(run, part.beatsPerBar)) {
      if (bar[0].position > 1) waiting = size; // A pickup ends a pair of bars.
      const offset = [size, part.beatsPerBar].includes(waiting) || bar.at(-1) === run.at(-1) ? waiting : 0;
      for (const { time, position } of bar) {
        const count = offset + position - 1;
        if (count % 2 === 0) beats.push({ time, position: count / 2 + 1 });
      }
      waiting = offset ? 0 : size;
    }
  }
  if (part.tempo / 2 < SLOWEST || beats.length < 2) throw new Refusal("That would be too slow.");
  return beats;
}

function shifted(part, at) {
  const chosen = part.runs.flat().reduce((best, beat) => (Math.abs(beat.time - at) < Math.abs(best.time - at) ? beat : best));
  return part.runs.flatMap((run) => {
    const positions = run.map((beat) => beat.position);
    for (let count = 1; count < chosen.position; count++) positions.unshift(positions[0] - 1 || part.beatsPerBar);
    return run.map(({ time }, index) => ({ time, position: positions[index] }));
  });
}
