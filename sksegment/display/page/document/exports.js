// The files that the page exports. Each is what the Python writer of that format gives for the document.
import { songsIn } from "page/document/songs.js";
import { areSongs, durationOf, isSame, sectionsOf } from "page/document/stack.js";
import { clock } from "page/document/times.js";

// YouTube needs this many chapters, of this many seconds.
const [FEWEST_CHAPTERS, SHORTEST_CHAPTER] = [3, 10];
const oneLine = (text) => text.replace(/[\x00-\x1f\x7f-\x9f\u2028\u2029]+/g, " ").trim();
const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
const titleOf = (section) => section.name || section.label;

function asLab(song, textOf) {
  const cell = (text) => (!text || /^"([^"]|"")*"$/.test(text) ? quoted(text) : text);
  return sectionsOf(song).map((each) => `${each.start.toFixed(6)}\t${each.end.toFixed(6)}\t${cell(oneLine(textOf(each)))}\n`).join("");
}

function asCsv(song) {
  // An apostrophe keeps a spreadsheet from running text as a formula.
  const cell = (text) => quoted((/^'*(\s*[=+\-@]|[\t\r\n])/.test(text) ? "'" : "") + text.replaceAll("\0", " "));
  const time = (seconds) => seconds.toFixed(6).replace(/0{1,5}$/, "");
  const fields = song.functions ? ["label", "name"] : ["label"];
  const rows = sectionsOf(song).map((each) => [time(each.start), time(each.end), ...fields.map((field) => cell(each[field]))].join(","));
  const text = [song.functions ? "start,end,label,function" : "start,end,label", ...rows, ""].join("\n");
  // Without the mark, Excel reads accents in the local code page.
  return /^[\x00-\x7f]*$/.test(text) ? text : `\ufeff${text}`;
}

// Among songs, what lies between two of them belongs to the chapter before.
function chapters(song) {
  if (!areSongs(song) || !songsIn(song).length) return sectionsOf(song);
  return songsIn(song).map(({ label, start }, index, all) => ({ label, start: index ? start : 0, end: all[index + 1]?.start ?? durationOf(song) }));
}

function longChapters(song) {
  const endOf = ({ end }) => (end === durationOf(song) ? Math.floor(end) : Math.round(end));
  return chapters(song).filter((each) => endOf(each) - Math.round(each.start) >= SHORTEST_CHAPTER);
}

function asYouTube(song) {
  const kept = longChapters(song).length ? longChapters(song) : chapters(song).slice(0, 1);
  const title = (section) => oneLine(titleOf(section)).replaceAll("<", "‹").replaceAll(">", "›") || "untitled";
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
    `[CHAPTER]\nTIMEBASE=1/1000\nSTART=${Math.round(each.start * 1000)}\nEND=${Math.round(each.end * 1000)}\ntitle=${escaped(titleOf(each))}\n`;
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
  audacity: { ending: "-labels.txt", text: (song) => asLab(song, titleOf) },
  youtube: { ending: "-chapters.txt", text: asYouTube, notice: youTubeNotice },
  ffmetadata: { ending: ".ffmetadata", text: asFfmetadata },
  lab: { ending: ".lab", text: (song) => asLab(song, (section) => section.label) },
};
