// Numbers as people read them.

export const count = value => value.toLocaleString("en");
export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes * 1.0005, 1)) / 3), 4);
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toPrecision(3)} ${["kB", "MB", "GB", "TB"][power - 1]}`;
}

/** The share that was saved, to the nearest tenth. Some bytes always remain, so it never says 100%. */
export function saving(before, after) {
  const tenths = Math.min(Math.round(1000 * (before - after) / before), 999);
  return `${(tenths / 10).toFixed(1)}%`;
}
