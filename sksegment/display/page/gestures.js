// Dragging, pinching, the wheel and clicks.
import { barAndBeat } from "page/document/bars.js";
import { fits, move_boundary } from "page/document/sections.js";
import { clamp, clock, snapped } from "page/document/times.js";
import { isFree, moveBoundary } from "page/editing.js";
import { byId, duration } from "page/embedded.js";
import { renameSection } from "page/naming.js";
import { goTo, play } from "page/navigation.js";
import { audio, resume, seek } from "page/player.js";
import { drawPlayhead, drawView, setView } from "page/screen.js";
import { currentSong } from "page/storage.js";
import { style } from "page/timeline.js";
import { grid, gridLines, lookAt, sectionAt, sections, shownLevel, view, xAt } from "page/view.js";

// A pointer that moves less than this many pixels has only wobbled.
const WOBBLE = 4;
// The wheel doubles or halves the view for this many pixels, and a trackpad's pinch for these.
const WHEEL_PIXELS = 300;
const PINCH_PIXELS = 70;
const LINE_PIXELS = 33;
// Half the width of the time that is shown while dragging, to keep it inside the timeline.
const READOUT_MARGIN = 85;
const timeline = byId("timeline");
// Where each finger or mouse button is now, as a share of the timeline's width.
const pointers = new Map();
export let gesture = null;
// The section that the first click of two has met, and whether the music was paused then.
let firstClick = null;

function shareAt(event, node = byId("wave")) {
  const box = node.getBoundingClientRect();
  return clamp((event.clientX - box.left) / box.width, 0, 1);
}

const secondsAt = (event) => view.start + shareAt(event) * view.span;
const indexOf = (event) => Number(event.target.closest("[data-index]")?.dataset.index ?? sectionAt(secondsAt(event)));

// The sections change on the screen as the boundary moves, and in the history when it is let go.
function boundaryDrag(index) {
  const [song, level, [before, after]] = [currentSong(), shownLevel(), sections.slice(index - 1)];
  let seconds = after.start;
  const end = (isKept) => {
    byId("readout").hidden = true;
    moveBoundary(after.start, isKept ? seconds : after.start);
  };
  const move = (event) => {
    const wanted = snapped(secondsAt(event), isFree(event) ? [] : gridLines());
    if (fits(before.start, wanted, after.end)) seconds = wanted;
    lookAt(seconds === after.start ? song : move_boundary(song, { boundary: after.start, to: seconds, level }));
    drawView();
    Object.assign(byId("readout"), { hidden: false, textContent: [clock(seconds, 2), barAndBeat(grid, seconds)].filter(Boolean).join(" · ") });
    byId("readout").style.left = `${clamp(xAt(seconds), READOUT_MARGIN, view.width - READOUT_MARGIN)}px`;
  };
  return { move, end };
}

// One pointer scrolls, and two zoom as well. The time between them stays between them.
function viewDrag() {
  const middle = () => [...pointers.values()].reduce((sum, share) => sum + share, 0) / pointers.size;
  const spread = () => Math.max(...pointers.values()) - Math.min(...pointers.values());
  const [anchor, pinched] = [view.start + middle() * view.span, spread() * view.span];
  return { move: () => setView(anchor, middle(), pinched && spread() ? pinched / spread() : view.span) };
}

timeline.onpointerdown = (event) => {
  if (event.button) return;
  pointers.set(event.pointerId, shareAt(event));
  if (gesture?.hasMoved) gesture.end?.(false);
  const isOnRuler = event.clientY - timeline.getBoundingClientRect().top < parseFloat(style("--ruler"));
  if (pointers.size > 1) gesture = { ...viewDrag(), hasMoved: true };
  else if (byId("handles").contains(event.target)) gesture = boundaryDrag(indexOf(event));
  else gesture = isOnRuler ? { move: (moved) => seek(secondsAt(moved)) } : viewDrag();
  gesture.firstX = event.clientX;
};

timeline.onpointermove = (event) => {
  if (!pointers.has(event.pointerId) || !gesture) return;
  pointers.set(event.pointerId, shareAt(event));
  gesture.hasMoved ||= Math.abs(event.clientX - gesture.firstX) >= WOBBLE;
  if (!gesture.hasMoved) return;
  // The capture also sends the click that ends a drag to the timeline, which ignores it.
  timeline.setPointerCapture(event.pointerId);
  gesture.move(event);
};

window.onpointerup = window.onpointercancel = (event) => {
  if (!pointers.delete(event.pointerId)) return;
  const ended = gesture;
  gesture = pointers.size ? { ...viewDrag(), hasMoved: true } : null;
  ended?.end?.(event.type === "pointerup");
};

timeline.addEventListener("wheel", (event) => {
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? LINE_PIXELS : 1));
  const isScroll = event.shiftKey || Math.abs(across) > Math.abs(down);
  // With nothing to zoom out of, the wheel scrolls the page.
  if (view.span === duration && !event.ctrlKey && (isScroll || down > 0)) return;
  event.preventDefault();
  if (isScroll) setView(view.start + ((across || down) / view.width) * view.span, 0);
  else setView(secondsAt(event), shareAt(event), view.span * 2 ** (down / (event.ctrlKey ? PINCH_PIXELS : WHEEL_PIXELS)));
}, { passive: false });

byId("overview").onpointerdown = byId("overview").onpointermove = (event) => {
  if (!event.buttons) return;
  byId("overview").setPointerCapture(event.pointerId);
  setView(shareAt(event, byId("overview")) * duration, 0.5);
};

byId("wave").onclick = (event) => seek(secondsAt(event));
byId("picture").onclick = (event) => goTo(shareAt(event, byId("picture")) * duration);
for (const id of ["sections", "list"]) {
  byId(id).onclick = (event) => {
    if (event.detail > 1) return;
    firstClick = { section: sections[indexOf(event)], wasPaused: audio.paused };
    if (id === "list") return play(firstClick.section);
    // The view stays as it is, so that a second click meets the same section.
    seek(firstClick.section.start);
    drawPlayhead();
    resume();
  };
  // The first click of the two has started the music.
  byId(id).ondblclick = () => (firstClick.wasPaused && audio.pause(), renameSection(firstClick.section));
}
byId("wave").ondblclick = (event) => renameSection(sections[indexOf(event)]);
