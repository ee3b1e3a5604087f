// The one history of edits: changing it, keeping it in the browser, and sharing it with other tabs.
import { PARTS } from "page/document/exports.js";
import { emptyHistory, present, travelled, withStep } from "page/document/history.js";
import { isSame } from "page/document/stack.js";
import { data, original } from "page/embedded.js";

export const STORAGE_PREFIX = "sksegment.edits.";
export const STORAGE_KEY = STORAGE_PREFIX + data.digest;
export const STORAGE_VERSION = 2;
// Each write gets a random name. Storing this many of them shows whether a tab has seen another's write.
const N_REVISIONS = 50;

export let history = emptyHistory(original);
// False if the storage is full or forbidden.
export let isStored = true;
// The checksum of each of `PARTS` as it last went into a file.
let exported = {};
let [revisions, ownRevision, knownText] = [[], null, null];

export const currentSong = () => present(history);
export const hasStoredEntry = () => knownText !== null;

// FNV-1a, which spares storing a second document.
function checksum(value) {
  let hash = 0x811c9dc5;
  for (const letter of JSON.stringify(value)) hash = Math.imul(hash ^ letter.codePointAt(0), 0x01000193);
  return hash;
}

const editedParts = () => Object.keys(PARTS).filter((part) => !isSame(PARTS[part](currentSong()), PARTS[part](original)));
export const hasEdits = () => currentSong() !== original && !isSame({ ...currentSong(), metadata: 0 }, { ...original, metadata: 0 });
export const unexportedParts = () => editedParts().filter((part) => exported[part] !== checksum(PARTS[part](currentSong())));

function write() {
  ownRevision = Math.random();
  revisions = [...revisions, ownRevision].slice(-N_REVISIONS);
  const { steps, count } = history;
  // The document itself is for a page of another analysis or release, which cannot repeat the steps.
  const entry = { version: STORAGE_VERSION, title: data.title, steps, count, exported, revisions, document: hasEdits() ? currentSong() : null };
  try {
    const text = JSON.stringify(entry);
    localStorage.setItem(STORAGE_KEY, text);
    [knownText, isStored] = [text, true];
  } catch {
    [ownRevision, isStored] = [null, false];
  }
}

function replayed({ steps, count, document }) {
  try {
    const whole = { ...steps.reduce(withStep, emptyHistory(original)), count };
    if (!document || isSame({ ...present(whole), metadata: 0 }, { ...document, metadata: 0 })) return whole;
  } catch {
    // A step that can no longer be made is passed over by loading the result of all.
  }
  return document ? withStep(emptyHistory(original), { edit: "load", document }) : emptyHistory(original);
}

// Takes over what an earlier visit or another tab has stored. It gives a notice, or null if there is no news.
export function synchronize() {
  let text, entry;
  try {
    text = localStorage.getItem(STORAGE_KEY);
    entry = text === knownText ? null : JSON.parse(text);
  } catch {
    isStored = false;
  }
  if (entry?.version !== STORAGE_VERSION) return null;
  const isOverwritten = ownRevision !== null && !entry.revisions.includes(ownRevision);
  const isLost = isOverwritten || (!isStored && hasEdits());
  [history, knownText, ownRevision] = [replayed(entry), text, null];
  ({ exported, revisions } = entry);
  return isLost ? "Another tab was edited at the same time, and has replaced your last edit here; make it again." : "This now has the edits from another tab.";
}

// It throws a Refusal if the step cannot be made.
export function addStep(step) {
  history = withStep(history, step);
  write();
}

export function travel(way) {
  history = travelled(history, way);
  write();
}

export function noteExported(parts) {
  if (!hasEdits()) return;
  for (const part of parts) exported = { ...exported, [part]: checksum(PARTS[part](currentSong())) };
  write();
}
