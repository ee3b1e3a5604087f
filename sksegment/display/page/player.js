// Playing. The audio element keeps the time, but cannot loop without a gap or click on the sample.
// For those it runs on muted, while a decoded excerpt sounds in its place.
import { namedSections } from "page/document/stack.js";
import { HAIR } from "page/document/times.js";
import { byId, bytes, data, duration } from "page/embedded.js";
import { grid, sectionAt, sections, stack, view } from "page/view.js";

export const audio = byId("audio");
const mp3 = bytes(data.audio);
const RATE = 22050;
const FRAME_SAMPLES = 576;
const ENCODER_DELAY = 1105;
// A frame may lean on this many before it.
const LEAD_FRAMES = 12;
// In seconds: around a boundary, the length of an excerpt with clicks, the longest decoded loop,
// and how far the element may drift from the excerpt.
const AROUND = 2.5;
const EXCERPT = 120;
const LONGEST_LOOP = 1200;
const DRIFT = 0.25;
// `loop` is a section, with the place of its level and its index among the `count` sections there.
export const player = { loop: null, boundary: null, clicks: false, voice: null, turn: 0, ownSeek: false, mutes: false };
let context = null;
let frameStarts = null;

// The byte at which each frame of sound starts, after the tag and the encoder's own first frame.
function findFrames() {
  const kilobits = [0, 8, 16, 24, 32, 40, 48, 56, 64];
  const starts = [];
  let at = mp3[0] === 0x49 ? 10 + mp3.subarray(6, 10).reduce((size, part) => size * 128 + part, 0) : 0;
  while (at < mp3.length) {
    starts.push(at);
    at += Math.floor((72000 * kilobits[mp3[at + 2] >> 4]) / RATE) + ((mp3[at + 2] >> 1) & 1);
  }
  return [...starts.slice(1), mp3.length];
}

// Only the frames that are needed are decoded, so that hours of music take no more memory.
export async function excerpt(start, end) {
  frameStarts ??= findFrames();
  const frameAt = (seconds) => Math.floor((seconds * RATE + ENCODER_DELAY) / FRAME_SAMPLES);
  const first = Math.max(0, frameAt(start) - LEAD_FRAMES);
  const stop = Math.min(frameStarts.length - 1, frameAt(end) + 2);
  const part = mp3.slice(frameStarts[first], frameStarts[stop]);
  const decoded = (await new OfflineAudioContext(1, 1, RATE).decodeAudioData(part.buffer)).getChannelData(0);
  // Counted from the end, since a decoder may drop the first frames.
  const from = decoded.length - (stop * FRAME_SAMPLES - ENCODER_DELAY - Math.round(start * RATE));
  const buffer = new AudioBuffer({ length: Math.max(1, Math.round((end - start) * RATE)), sampleRate: RATE });
  buffer.copyToChannel(decoded.subarray(Math.max(0, from)), 0, Math.max(0, -from));
  return buffer;
}

function addClick(samples, seconds, hertz) {
  const first = Math.round(seconds * RATE);
  for (let step = 0; first >= 0 && step < RATE / 30 && first + step < samples.length; step++) {
    const ring = Math.exp(-step / 130);
    samples[first + step] += ring * (0.7 * Math.sin((2 * Math.PI * hertz * step) / RATE) - samples[first + step]);
  }
}

function wantedSpan() {
  const { boundary, loop, clicks } = player;
  if (audio.paused) return null;
  if (boundary !== null) return [Math.max(0, boundary - AROUND), Math.min(duration, boundary + AROUND)];
  if (loop) return loop.end - loop.start <= LONGEST_LOOP ? [loop.start, loop.end] : null;
  return clicks ? [audio.currentTime, Math.min(duration, audio.currentTime + EXCERPT)] : null;
}

// Called whenever what should sound may have changed.
export async function revoice() {
  const turn = ++player.turn;
  player.voice?.source.stop();
  player.voice = null;
  const span = wantedSpan();
  if (Boolean(span) !== player.mutes) audio.muted = player.mutes = Boolean(span);
  if (!span) return;
  const [start, end] = span;
  context ??= new AudioContext();
  const [buffer] = await Promise.all([excerpt(start, end), context.resume()]);
  if (turn !== player.turn) return;
  const samples = buffer.getChannelData(0);
  if (player.clicks) {
    grid.beats.forEach((time, index) => addClick(samples, time - start, grid.positions[index] === 1 ? 1500 : 1000));
  }
  if (player.boundary !== null) addClick(samples, player.boundary - start, 2200);
  const source = new AudioBufferSourceNode(context, { buffer, loop: Boolean(player.loop) && player.boundary === null });
  const offset = Math.min(Math.max(0, audio.currentTime - start), buffer.duration);
  source.connect(new GainNode(context, { gain: audio.volume })).connect(context.destination);
  source.onended = () => turn === player.turn && (player.boundary === null ? revoice() : audio.pause());
  source.start(0, offset);
  player.voice = { source, start, since: context.currentTime - offset };
}

function moveQuietly(seconds) {
  player.ownSeek = true;
  audio.currentTime = seconds;
}

// Keeps the element with the excerpt, and inside a loop.
export function keepTime() {
  const { voice, loop } = player;
  if (voice && !audio.seeking) {
    const elapsed = context.currentTime - voice.since;
    const heard = voice.start + (voice.source.loop ? elapsed % voice.source.buffer.duration : elapsed);
    const hasLeft = voice.source.loop && audio.currentTime >= loop.end - 0.01;
    if (hasLeft || Math.abs(heard - audio.currentTime) > DRIFT) moveQuietly(hasLeft ? loop.start : heard);
  } else if (!voice && loop && player.boundary === null && !audio.paused && audio.currentTime >= loop.end) {
    moveQuietly(loop.start);
  }
}

// A pause that interrupts the start rejects the promise, which is no error.
export const resume = () => audio.play().catch(() => {});

export function seek(seconds) {
  player.ownSeek = false;
  player.boundary = null;
  audio.currentTime = seconds;
  if (player.loop) loopAt(seconds);
}

const loopOf = (among, index, place) => ({ ...among[index], index, place, count: among.length });

export function loopAt(seconds) {
  player.loop = loopOf(sections, sectionAt(seconds), view.place);
}

// After an edit the same section loops, with its new ends, and the clicks follow the new beats.
export function followDocument() {
  const { loop } = player;
  if (loop) {
    const among = namedSections(stack, Math.min(loop.place, stack.levels.length - 1));
    const sharing = among.findIndex((each) => each.start === loop.start || each.end === loop.end);
    const index = among.length === loop.count ? loop.index : sharing >= 0 ? sharing : sectionAt((loop.start + loop.end) / 2, among);
    const { start, end } = (player.loop = loopOf(among, index, loop.place));
    if (audio.currentTime < start - HAIR || audio.currentTime >= end) moveQuietly(start);
  }
  if (loop || player.clicks) revoice();
}

export function hearBoundary(seconds) {
  player.boundary = seconds;
  moveQuietly(Math.max(0, seconds - AROUND));
  if (audio.paused) resume();
  else revoice();
}

audio.addEventListener("seeking", () => {
  if (!player.ownSeek) {
    player.boundary = null;
    if (player.loop) loopAt(audio.currentTime);
    revoice();
  }
  player.ownSeek = false;
});
audio.addEventListener("play", () => player.voice || revoice());
audio.addEventListener("pause", () => {
  if (audio.ended && player.loop && player.boundary === null) {
    moveQuietly(player.loop.start);
    resume();
    return;
  }
  if (!audio.paused) return; // It was started again meanwhile.
  // Back to the boundary, ready to move it and to listen again.
  if (player.boundary !== null) moveQuietly(player.boundary);
  player.boundary = null;
  revoice();
});
audio.src = URL.createObjectURL(new Blob([mp3], { type: "audio/mpeg" }));
