// Arithmetic on times.
// A player may land a hair before the time that it was sent to.
export const HAIR = 0.005;

export const clamp = (value, low, high) => Math.min(Math.max(low, value), high);

// The number of items whose time is at most `seconds`, by bisection.
export function countUpTo(items, seconds, timeOf = (item) => item) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) <= seconds) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function nearest(times, seconds) {
  const after = countUpTo(times, seconds);
  const [early, late] = [times[after - 1] ?? -Infinity, times[after] ?? Infinity];
  return seconds - early <= late - seconds ? early : late;
}

// A time in a stretch with no pulse stays.
export function snapped(seconds, lines) {
  const line = nearest(lines, seconds);
  const usual = lines.length > 1 ? lines[lines.length >> 1] - lines[(lines.length >> 1) - 1] : 0;
  return Math.abs(line - seconds) <= usual ? line : seconds;
}

export function clock(seconds, decimals = 0) {
  const rounded = Number(seconds.toFixed(decimals));
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}
