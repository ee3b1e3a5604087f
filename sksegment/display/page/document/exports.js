// The files that the page exports. Each is what the Python writer of that format gives for the document.
import { barsBetween, firstBar, gridOf } from "page/document/bars.js";
import { songsIn } from "page/document/songs.js";
import { areSongs, durationOf, isSame, sectionsOf } from "page/document/stack.js";
import { clock } from "page/document/times.js";

// YouTube needs this many chapters, of this many seconds.
const [FEWEST_CHAPTERS, SHORTEST_CHAPTER] = [3, 10];
const oneLine = (text) => text.replace(/[\x00-\x1f\x7f-\x9f\u2028\u2029]+/g, " ").trim();
const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
// These names say nothing about the music, so their sections are not counted.
const UNCOUNTED = ["", "silence", "other"];
const NUMBER = /[ _-]*[0-9]+$/;

// Each section gets a title: its name, numbered if it occurs again as in _edits/counting.py, or else its label.
function titled(sections) {
  const names = sections.map((each) => each.name ?? "");
  const stem = (name) => name.toLowerCase().replace(NUMBER, "");
  const taken = new Set([...UNCOUNTED, ...names.filter((name) => NUMBER.test(name)).map(stem)]);
  const [byName, seen] = [new Map(), new Map()];
  for (const name of names) byName.set(name, (byName.get(name) ?? 0) + 1);
  return sections.map((each, index) => {
    const name = names[index];
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return { ...each, title: byName.get(name) > 1 && !taken.has(stem(name)) ? `${name} ${seen.get(name)}` : name || each.label };
  });
}

function asLab(song, textOf) {
  const cell = (text) => (!text || /^"([^"]|"")*"$/.test(text) ? quoted(text) : text);
  return titled(sectionsOf(song)).map((each) => `${each.start.toFixed(6)}\t${each.end.toFixed(6)}\t${cell(oneLine(textOf(each)))}\n`).join("");
}

function asCsv(song) {
  // An apostrophe keeps a spreadsheet from running text as a formula.
  const cell = (text) => quoted((/^'*(\s*[=+\-@]|[\t\r\n])/.test(text) ? "'" : "") + text.replaceAll("\0", " "));
  const number = (value) => value.toFixed(6).replace(/0{1,5}$/, "");
  const probability = (value) => number(Math.floor(value * 1000 + 0.5) / 1000);
  const grid = gridOf(song.meter);
  const columns = Object.entries({
    start: (each) => number(each.start),
    end: (each) => number(each.end),
    label: (each) => cell(each.label),
    function: song.functions && ((each) => cell(each.name)),
    confidence: song.confidence && ((each) => probability(each.confidence)),
    function_confidence: song.function_confidence && ((each) => probability(each.nameConfidence)),
    bars: song.meter && ((each) => number(barsBetween(grid, each.start, each.end, 6))),
    first_bar: song.meter && ((each) => firstBar(grid, each.start, each.end) ?? cell("")),
  }).filter(([, textOf]) => textOf);
  const rows = sectionsOf(song).map((each) => columns.map(([, textOf]) => textOf(each)));
  const text = [columns.map(([name]) => name), ...rows].map((row) => `${row.join(",")}\n`).join("");
  // Without the mark, Excel reads accents in the local code page.
  return /^[\x00-\x7f]*$/.test(text) ? text : `\ufeff${text}`;
}

// Among songs, what lies between two of them belongs to the chapter before.
function chapters(song) {
  if (!areSongs(song) || !songsIn(song).length) return titled(sectionsOf(song));
  return songsIn(song).map(({ label, start }, index, all) => ({ title: label, start: index ? start : 0, end: all[index + 1]?.start ?? durationOf(song) }));
}

function longChapters(song) {
  const endOf = ({ end }) => (end === durationOf(song) ? Math.floor(end) : Math.round(end));
  return chapters(song).filter((each) => endOf(each) - Math.round(each.start) >= SHORTEST_CHAPTER);
}

function asYouTube(song) {
  const kept = longChapters(song).length ? longChapters(song) : chapters(song).slice(0, 1);
  const title = (section) => oneLine(section.title).replaceAll("<", "‹").replaceAll(">", "›") || "untitled";
  return kept.map((each, index) => `${clock(index ? each.start : 0)} ${title(each)}\n`).join("");
}

function youTubeNotice(song) {
  const count = longChapters(song).length;
  if (count < FEWEST_CHAPTERS) return `YouTube needs ${FEWEST_CHAPTERS} chapters of ${SHORTEST_CHAPTER} s or more, and these are ${count}.`;
  return count < chapters(song).length ? `Sections under ${SHORTEST_CHAPTER} s joined a neighbour, as YouTube requires.` : "";
}

function asFfmetadata(song) {
  // FFmpeg joins the next line to one that ends in a backslash, even an escaped one.
  const escaped = (text) => text.replaceAll("\0", " ").replace(/[=;#\\\n\r]/g, "\\$&").replace(/\\$/, "\\ ");
  const chapter = (each) =>
    `[CHAPTER]\nTIMEBASE=1/1000\nSTART=${Math.round(each.start * 1000)}\nEND=${Math.round(each.end * 1000)}\ntitle=${escaped(each.title)}\n`;
  return `;FFMETADATA1\n${chapters(song).map(chapter).join("")}`;
}

// The parts of a document whose edits a file can hold: the main level's labels and names, and all else.
export const PARTS = {
  main: (song) => [song.boundaries, song.labels, song.functions],
  rest: (song) => [song.meter, song.levels.filter((level) => !isSame([level.boundaries, level.labels], [song.boundaries, song.labels]))],
};

export const FORMATS = {
  json: { ending: ".json", text: (song) => JSON.stringify(song, null, 1), holds: ["main", "rest"] },
  csv: { ending: ".csv", text: asCsv, holds: ["main"] },
  audacity: { ending: "-labels.txt", text: (song) => asLab(song, (section) => section.title) },
  youtube: { ending: "-chapters.txt", text: asYouTube, notice: youTubeNotice },
  ffmetadata: { ending: ".ffmetadata", text: asFfmetadata },
  lab: { ending: ".lab", text: (song) => asLab(song, (section) => section.label) },
};
