// Following the audio, the window and other tabs, and the first drawing.
import "page/controls.js";
import { FORMATS } from "page/document/exports.js";
import { stackOf } from "page/document/stack.js";
import { earlierEdits } from "page/earlier.js";
import { byId, duration } from "page/embedded.js";
import { gesture } from "page/gestures.js";
import { audio, keepTime } from "page/player.js";
import { FOLLOW_PLACE, drawPlayhead, drawView, setView, show } from "page/screen.js";
import { addStep, currentSong, hasStoredEntry, history, noteExported, synchronize, unexportedParts } from "page/storage.js";
import { drawOverview, drawPicture } from "page/timeline.js";
import { isInView, view } from "page/view.js";

// The view follows a playhead that runs out of it, but not one that the user scrolled away from.
function follow() {
  keepTime();
  const seconds = audio.currentTime;
  if (view.holdsPlayhead && !gesture && !isInView(Math.min(seconds, duration))) setView(seconds, FOLLOW_PLACE);
  drawPlayhead();
}

function animate() {
  follow();
  if (!audio.paused) requestAnimationFrame(animate);
}

function drawPlayButton() {
  byId("play").ariaLabel = audio.paused ? "Play" : "Pause";
  byId("play").querySelector("use").setAttribute("href", audio.paused ? "#i-play" : "#i-pause");
}

// Edits that are clearly of this recording are loaded once, unless this page has edits already. Any others are offered.
function withEarlierEdits() {
  const earlier = earlierEdits();
  const isSeen = !earlier?.isOurs || history.steps.some((step) => step.edit === "load");
  if (!earlier || (hasStoredEntry() && isSeen)) return show();
  const load = () => {
    byId("earlier").hidden = true;
    view.place = earlier.place ?? stackOf(earlier.document).mainPlaces[0];
    addStep({ edit: "load", document: earlier.document });
    if (earlier.isExported) noteExported(FORMATS.json.holds);
    show("This has the edits from an earlier page of this recording; Undo takes them away.");
  };
  if (earlier.isOurs && !hasStoredEntry()) return load();
  byId("earlier").hidden = false;
  byId("load").onclick = load;
  show();
}

// A folder's index names itself after the "#" of its links.
function linkToIndex() {
  const [, index] = /^#index=((?:\.\.\/)*index_*\.html)$/.exec(location.hash) ?? [];
  if (index) Object.assign(byId("index"), { href: index, hidden: false });
}

audio.onplay = () => (drawPlayButton(), animate());
audio.onpause = () => (drawPlayButton(), drawPlayhead());
audio.onseeking = drawPlayhead;
audio.ontimeupdate = follow;
new ResizeObserver(() => (drawView(), drawOverview())).observe(byId("wave"));
matchMedia("(prefers-color-scheme: dark)").onchange = () => show();
byId("similarity").ontoggle = drawPicture;
// During a drag, the edit that ends it takes the news over.
window.onstorage = window.onfocus = () => {
  const news = !gesture && synchronize();
  if (news) show(news);
};
window.onbeforeunload = (event) => {
  if (unexportedParts().length) event.preventDefault();
};
linkToIndex();
synchronize();
view.place = stackOf(currentSong()).mainPlaces[0];
withEarlierEdits();
