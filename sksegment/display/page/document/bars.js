// What is shown of the beats and bars, as `Meter` computes it in Python.
import { GAP_BEATS, mostCommon } from "page/document/beats.js";
import { HAIR, countUpTo } from "page/document/times.js";

// A beat is the marked one from this many seconds before it on, since a click may fall a little short.
const EARLY = 0.05;
// The tempo comes from the beats whose length is within this share of the median.
const USUAL_SHARE = 0.1;

// The tempo, the usual bar, and the length of each beat, which is null for one before a gap.
function measured(beats, positions) {
  const lengths = beats.slice(1).map((time, index) => time - beats[index]);
  const usualBeat = lengths.toSorted((a, b) => a - b)[lengths.length >> 1];
  const usual = lengths.filter((length) => Math.abs(length / usualBeat - 1) < USUAL_SHARE);
  return {
    lengths: beats.map((_, index) => (lengths[index] <= GAP_BEATS * usualBeat ? lengths[index] : null)),
    tempo: (60 * usual.length) / usual.reduce((sum, length) => sum + length),
    beatsPerBar: mostCommon(positions.filter((_, index) => positions[index + 1] === 1)) ?? Math.max(...positions),
  };
}

export function gridOf(meter) {
  if (!meter) return { beats: [], positions: [], barLines: [], beatMiddles: [], barShares: [] };
  const { beats, positions } = meter;
  const { lengths, tempo, beatsPerBar } = measured(beats, positions);
  const bars = [];
  positions.forEach((position, index) => (position === 1 || !index ? bars.push(1) : bars[bars.length - 1]++));
  // A pickup, or a last bar that is cut off, is a part of one.
  const isOuter = (index) => index === 0 || index === bars.length - 1;
  return {
    beats,
    positions,
    tempo,
    beatsPerBar,
    barLines: beats.filter((_, index) => positions[index] === 1),
    beatMiddles: beats.map((time, index) => time + (lengths[index] ?? 60 / tempo) / 2),
    barShares: bars.flatMap((size, index) => Array(size).fill(1 / Math.max(size, isOuter(index) ? beatsPerBar : 0))),
  };
}

// The tempo and the usual bar between two times, or null if there are too few beats.
export function pulseBetween({ beats, positions }, start, end) {
  const [first, stop] = [start, end].map((time) => countUpTo(beats, time - HAIR));
  return stop - first < 2 ? null : measured(beats.slice(first, stop), positions.slice(first, stop));
}

// The index of the beat that the playhead marks, which before the first beat is that one.
export const markedBeat = (grid, seconds) => Math.max(0, countUpTo(grid.beats, seconds + EARLY) - 1);

// Such as "bar 9, beat 1", or nothing before the first downbeat.
export function barAndBeat(grid, seconds) {
  const bar = countUpTo(grid.barLines, seconds + EARLY);
  return bar ? `bar ${bar}, beat ${grid.positions[markedBeat(grid, seconds)]}` : "";
}

// Each beat counts as its share of a bar, in the section that holds its middle.
export function barsBetween(grid, start, end, decimals = 2) {
  const shares = grid.barShares.slice(...[start, end].map((time) => countUpTo(grid.beatMiddles, time)));
  return Number(shares.reduce((sum, share) => sum + share, 0).toFixed(decimals));
}

// The number of the first bar that begins between two times, to the nearest beat, or null if none does.
export function firstBar(grid, start, end) {
  const [first, stop] = [start, end].map((time) => countUpTo(grid.barLines, time - 30 / grid.tempo));
  return first < stop ? first + 1 : null;
}
