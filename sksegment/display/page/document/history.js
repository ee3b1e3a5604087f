// The edits that lead from the original document to the present one. A history is never changed, but replaced.
import { double_tempo, halve_tempo, set_downbeat } from "page/document/beats.js";
import { choose_level, merge, move_boundary, rename, split } from "page/document/sections.js";

const EDITS = { choose_level, double_tempo, halve_tempo, merge, move_boundary, rename, set_downbeat, split };

// A step is `{ edit, ...arguments }`. Beside the edits, "restore" goes back to the original, and "load"
// takes the `document` that another page has stored.
export function applied(song, step, original) {
  if (step.edit === "restore") return original;
  return step.edit === "load" ? step.document : EDITS[step.edit](song, step);
}

// `documents` has the original and the result of each step. The steps after the first `count` are undone.
export const emptyHistory = (original) => ({ steps: [], documents: [original], count: 0 });
export const present = (history) => history.documents[history.count];

export function withStep(history, step) {
  const { steps, documents, count } = history;
  const song = applied(present(history), step, documents[0]);
  return { steps: [...steps.slice(0, count), step], documents: [...documents.slice(0, count + 1), song], count: count + 1 };
}

export const travelled = (history, way) => (history.documents[history.count + way] ? { ...history, count: history.count + way } : history);
