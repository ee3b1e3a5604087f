// The sections' buttons, the handles of their boundaries, and the table.
import { barsBetween } from "page/document/bars.js";
import { clamp, clock } from "page/document/times.js";
import { byId, data, element } from "page/embedded.js";
import { colorsOf } from "page/timeline.js";
import { grid, sections, view, xAt } from "page/view.js";

// In CSS pixels: the width of a handle, and the least width of a section that shows a name.
const GRIP = matchMedia("(pointer: coarse)").matches ? 32 : 14;
const NARROWEST_NAMED = 11;
// In CSS pixels too: the room beside a label, and the length of a caption that is turned.
const [LABEL_MARGIN, LONGEST_TURNED] = [4, 170];
// A label of more letters than this is a word, which is not cut off but turned if it does not fit.
const LONGEST_CODE = 1;
const textMeter = document.createElement("canvas").getContext("2d");
textMeter.font = "bold 14px system-ui, sans-serif";
let marked = -1;

function colored(node, section) {
  [node.style.background, node.style.color] = colorsOf(section);
  return node;
}

const hasConfidence = (section) => Boolean(section.name) && section.nameConfidence !== null;

// A name that only repeats the label is not shown.
function nameOf(section) {
  const doubt = hasConfidence(section) && section.nameConfidence < data.lowConfidence ? "?" : "";
  return section.name && section.name !== section.label ? section.name + doubt : "";
}

function turnedCaption(section) {
  const both = `${section.label} ${nameOf(section)}`;
  return textMeter.measureText(both).width <= LONGEST_TURNED ? both : section.label;
}

function rowFor(section) {
  const [row, start, label] = [element("tr"), element("td"), element("td")];
  start.append(element("button", clock(section.start, 1)));
  label.append(colored(element("b", section.label), section));
  row.append(
    start,
    label,
    element("td", nameOf(section)),
    element("td", barsBetween(grid, section.start, section.end) || "", "number bars"),
    element("td", clock(section.end - section.start), "number"),
    element("td", hasConfidence(section) ? `${Math.round(100 * section.nameConfidence)}%` : "", "number confidence"),
  );
  return row;
}

export function buildSections() {
  const groups = { sections: [], list: [], handles: [] };
  sections.forEach((section, index) => {
    const block = colored(element("button"), section);
    block.append(element("b", section.label), element("span", nameOf(section)), element("i", turnedCaption(section)));
    block.labelWidth = textMeter.measureText(section.label).width;
    block.title = `${section.label} ${nameOf(section)}, ${clock(section.start)} to ${clock(section.end)}`;
    block.textWidth = textMeter.measureText(` ${section.label} ${nameOf(section)} `).width;
    const [row, handle] = [rowFor(section), element("button")];
    handle.ariaLabel = `Boundary at ${clock(section.start, 2)}`;
    block.tabIndex = -1; // The table's rows do the same, and are there at every zoom.
    for (const node of [block, row, handle]) node.dataset.index = index;
    groups.sections.push(block);
    groups.list.push(row);
    if (index) groups.handles.push(handle);
  });
  for (const [id, nodes] of Object.entries(groups)) byId(id).replaceChildren(...nodes);
  document.body.classList.toggle("no-confidence", !sections.some(hasConfidence));
  marked = -1;
}

// Each section's button covers only its part in view, so that its name stays in view too.
export function placeSections() {
  const [blocks, handles] = [byId("sections").children, byId("handles").children];
  const pixelsOf = (section) => xAt(section.end) - xAt(section.start);
  sections.forEach((section, index) => {
    const [block, handle, x] = [blocks[index], handles[index - 1], xAt(section.start)];
    const [left, right] = [x, xAt(section.end)].map((edge) => clamp(edge, 0, view.width));
    block.hidden = right <= left;
    if (handle) handle.hidden = x < 0 || x > view.width;
    if (block.hidden) return;
    Object.assign(block.style, { left: `${left}px`, width: `${right - left}px` });
    block.classList.toggle("narrow", right - left < block.textWidth);
    block.classList.toggle("cramped", section.label.length > LONGEST_CODE && right - left < block.labelWidth + LABEL_MARGIN);
    block.classList.toggle("crowded", right - left < NARROWEST_NAMED);
    if (!handle) return;
    handle.style.left = `${x}px`;
    // Between close boundaries, some room must be left in which to click the section.
    handle.style.setProperty("--grip", `${clamp(Math.min(pixelsOf(section), pixelsOf(sections[index - 1])) * 0.6, 3, GRIP)}px`);
  });
}

// Marks the section at the playhead, and tells whether that is another one than before.
export function markSection(index) {
  if (marked === index) return false;
  for (const group of [byId("sections"), byId("list")]) {
    group.children[marked]?.removeAttribute("aria-current");
    group.children[index].setAttribute("aria-current", true);
  }
  marked = index;
  return true;
}
