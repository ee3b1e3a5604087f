// Drawing the rulers, the waveform and the overview. Only the time in view is drawn.
import { clamp, clock, countUpTo } from "page/document/times.js";
import { byId, bytes, data, duration } from "page/embedded.js";
import { grid, sectionAt, sections, view, xAt } from "page/view.js";

const peaks = bytes(data.peaks);
const loudness = bytes(data.loudness);
const colors = new Map(data.colors);
// In CSS pixels: the least gaps between lines, and between the numbers of a ruler.
const LEAST_GAP = { bar: 9, beat: 14, barNumber: 44, time: 72 };
const WAVE_MARGIN = 8;
// The opacities of a section's colour behind the waveform and in its peaks, and of the grid.
const OPACITY = { tint: 0.1, peaks: 0.45, bar: 0.16, beat: 0.06 };

export const style = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

// The fill and the ink. A new label borrows the colour of a letter from the end of the alphabet.
export function colorsOf({ label, name }) {
  if ([label, name].some((text) => text?.toLowerCase() === "silence")) return colors.get("");
  if (!colors.has(label)) colors.set(label, colors.get(String.fromCharCode(90 - (colors.size % 26))));
  return colors.get(label);
}

// Clears a canvas, and gives a pen that draws in CSS pixels.
function penFor(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.globalAlpha = 1;
  pen.clearRect(0, 0, width + 1, height + 1);
  return { pen, width, height };
}

// The peak and the mean loudness between two times, from 0 to 1.
function levelsBetween(start, end) {
  const first = Math.min(Math.floor(start / data.waveSeconds), peaks.length - 1);
  const stop = clamp(Math.floor(end / data.waveSeconds), first + 1, peaks.length);
  let [peak, energy] = [0, 0];
  for (let index = first; index < stop; index++) {
    peak = Math.max(peak, peaks[index]);
    energy += loudness[index] ** 2;
  }
  return [peak / 255, Math.sqrt(energy / (stop - first)) / 255];
}

function drawWaveform(pen, { start, span }, width, top, bottom) {
  const [middle, step, brightness] = [Math.round((top + bottom) / 2), span / width, Number(style("--wave-brightness"))];
  const reach = Math.max((bottom - top) / 2 - WAVE_MARGIN, (bottom - top) * 0.4);
  for (const section of sections.slice(sectionAt(start), sectionAt(start + span) + 1)) {
    const [left, right] = [section.start, section.end].map((time) => Math.round(clamp((time - start) / step, 0, width)));
    const columns = Array.from({ length: right - left }, (_, x) => levelsBetween(start + (left + x) * step, start + (left + x + 1) * step));
    pen.fillStyle = colorsOf(section)[0];
    pen.globalAlpha = OPACITY.tint;
    pen.fillRect(left, top, right - left, bottom - top);
    // Yellow alone would hardly show on white, so the light theme darkens the waveform.
    pen.fillStyle = `rgb(${colorsOf(section)[0].match(/\w\w/g).map((hex) => parseInt(hex, 16) * brightness)})`;
    [OPACITY.peaks, 1].forEach((opacity, kind) => {
      pen.globalAlpha = opacity;
      columns.forEach((column, x) => {
        const size = Math.max(1, Math.round(column[kind] * reach));
        pen.fillRect(left + x, middle - size, 1, 2 * size);
      });
    });
  }
}

// Calls `draw` with the position and the index of each of the rising `times` that is in view.
function forEachInView(times, draw) {
  for (let index = Math.max(0, countUpTo(times, view.start) - 1); times[index] <= view.start + view.span; index++) {
    draw(Math.round(xAt(times[index])), index);
  }
}

function drawRulers(pen, height, ruler, waveTop) {
  const { beats, barLines, tempo, beatsPerBar } = grid;
  const pixelsASecond = view.width / view.span;
  const row = beats.length ? ruler / 2 : ruler;
  const mark = (x, bottom, text) => {
    pen.fillRect(x, bottom - (text ? 14 : 4), 1, text ? 14 : 4);
    if (text) pen.fillText(text, x + 4, bottom - 5);
  };
  pen.fillStyle = style("--raised");
  pen.fillRect(0, 0, view.width, row);
  pen.font = "11px system-ui, sans-serif";
  pen.fillStyle = style("--faint");
  const step = data.tickSeconds.find((seconds) => seconds * pixelsASecond >= LEAST_GAP.time) ?? duration;
  for (let time = Math.floor(view.start / step) * step; time <= view.start + view.span; time += step) {
    mark(Math.round(xAt(time)), row, clock(time));
    mark(Math.round(xAt(time + step / 2)), row, "");
  }
  if (!beats.length) return;
  const beatPixels = (60 / tempo) * pixelsASecond;
  const barPixels = beatPixels * beatsPerBar;
  const barStep = 2 ** Math.max(0, Math.ceil(Math.log2(LEAST_GAP.barNumber / barPixels)));
  let free = -Infinity; // The first number says "bar", and so may leave no room for the second.
  forEachInView(barLines, (x, index) => {
    const isNumbered = index % barStep === 0 && x >= Math.max(free, 0);
    const text = isNumbered ? `${free < 0 ? "bar " : ""}${index + 1}` : "";
    if (isNumbered) free = x + pen.measureText(text).width + 8;
    if (isNumbered || barPixels >= LEAST_GAP.bar / 2) mark(x, ruler, text);
  });
  pen.fillStyle = style("--text");
  for (const [kind, times, pixels] of [["beat", beats, beatPixels], ["bar", barLines, barPixels]]) {
    pen.globalAlpha = OPACITY[kind];
    if (pixels >= LEAST_GAP[kind]) forEachInView(times, (x) => pen.fillRect(x, waveTop, 1, height - waveTop));
  }
}

export function drawTimeline() {
  const { pen, width, height } = penFor(byId("wave"));
  const ruler = parseFloat(style("--ruler"));
  const top = ruler + parseFloat(style("--strip"));
  view.width = width;
  drawRulers(pen, height, ruler, top);
  drawWaveform(pen, view, width, top, height);
}

export function drawOverview() {
  const { pen, width, height } = penFor(byId("overview").firstElementChild);
  if (width) drawWaveform(pen, { start: 0, span: duration }, width, 0, height);
}

export function drawPicture() {
  if (!byId("similarity").open) return;
  const cells = bytes(data.picture);
  const count = Math.sqrt(cells.length);
  const small = Object.assign(document.createElement("canvas"), { width: count, height: count });
  const image = new ImageData(count, count);
  cells.forEach((value, index) => { image.data[4 * index + 3] = value; });
  small.getContext("2d").putImageData(image, 0, 0);
  const size = (byId("picture").width = byId("picture").height);
  const pen = byId("picture").getContext("2d");
  pen.drawImage(small, 0, 0, size, size);
  Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: style("--text") });
  pen.fillRect(0, 0, size, size);
  Object.assign(pen, { globalCompositeOperation: "source-over", lineWidth: 4 });
  for (const section of sections) {
    const [corner, side] = [section.start, section.end - section.start].map((seconds) => (seconds / duration) * size);
    pen.strokeStyle = colorsOf(section)[0];
    pen.strokeRect(corner + 2, corner + 2, side - 4, side - 4);
  }
}
