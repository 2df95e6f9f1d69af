// Chooses what to draw at the present zoom, so that the cost follows the pixels, not the points.

// The number of values that are below a limit, where the values are in order.
function countBelow(values, limit) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The rows of the lowest and the highest value in each pixel from left to right, and of one point
// beyond each end. A pixel of only missing values gives its first row, which breaks the line.
function extremes(x, y, left, right, pixel) {
  const rows = [];
  const start = Math.max(countBelow(x, left) - 1, 0);
  const stop = Math.min(countBelow(x, right) + 1, x.length);
  // Points that share a stamp share a pixel at any zoom, so a few points are all drawn.
  if (stop - start < (right - left) / pixel)
    return Array.from({ length: stop - start }, (_, k) => start + k);
  for (let i = start; i < stop;) {
    const column = Math.floor((x[i] - left) / pixel);
    let [low, high] = [i, i];
    for (i++; i < stop && Math.floor((x[i] - left) / pixel) === column; i++) {
      if (Number.isNaN(y[i])) continue;
      if (!(y[i] >= y[low])) low = i;
      if (!(y[i] <= y[high])) high = i;
    }
    rows.push(Math.min(low, high));
    if (low !== high) rows.push(Math.max(low, high));
  }
  return rows;
}

// The spans from left to right, as pairs of ends. Those that share a pixel become one.
function bands(spans, left, right, pixel) {
  const found = [];
  for (let i = countBelow(spans.right, left); spans.left[i] <= right; i++) {
    const [from, to] = [Math.max(spans.left[i], left), Math.min(spans.right[i], right)];
    const last = found.at(-1);
    if (last && from - last[1] < pixel) last[1] = to;
    else found.push([from, to]);
  }
  return found;
}
