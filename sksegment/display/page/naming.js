// The dialog in which a section is renamed, or a song gets its title.
import { trackNumbers, untitledStarts } from "page/document/songs.js";
import { areSongs } from "page/document/stack.js";
import { makeEdit } from "page/editing.js";
import { byId } from "page/embedded.js";
import { shownLevel, shownSongs, stack } from "page/view.js";

const form = byId("naming").querySelector("form");
const middleOf = (section) => (section.start + section.end) / 2;

function open(isSong, field, stepFor) {
  byId("naming").classList.toggle("for-song", isSong);
  form.onsubmit = (event) => {
    const step = event.submitter.value && stepFor(event.submitter.value);
    if (step) makeEdit({ edit: "rename", ...step });
  };
  byId("naming").showModal();
  field.focus();
  field.select();
}

export function renameSection(section) {
  const level = shownLevel();
  if (level === null && areSongs(stack.song)) return renameSong(section);
  const oldName = section.name ?? "";
  [form.label.value, form.role.value] = [section.label, oldName];
  open(false, form.role, (choice) => {
    const [label, name] = [form.label.value.trim(), form.role.value.trim()];
    // A name that is only confirmed becomes certain, but it does not spread with a new label.
    const isNamed = name !== oldName || (name && (label === section.label || choice === "one"));
    const changes = { ...(label === section.label ? {} : { label }), ...(isNamed ? { function: name } : {}) };
    return Object.keys(changes).length && { at: middleOf(section), ...changes, repeats: choice === "all", level };
  });
}

// A song without a title has its number as its label, and a gap between songs has no label.
export function renameSong(section) {
  const [numbers, place] = [trackNumbers(stack.song), shownSongs().filter((song) => song.start < section.start).length];
  const number = section.label ? numbers[place] : (numbers[0] ?? 1) + place;
  form.song.value = untitledStarts(stack.song).has(section.start) ? "" : section.label;
  form.song.placeholder = `Song ${number}`;
  form.gap.checked = !section.label;
  form.song.oninput = () => (form.gap.checked = false);
  open(true, form.song, () => {
    const label = form.gap.checked ? "" : form.song.value.trim() || String(number);
    return label !== section.label && { at: middleOf(section), label };
  });
}
