// Axes that span the values shown and little more, so that a chart uses its whole area.

const AXIS_TITLES = { jitter: "jitter per 1,000", crawl: "crawl per 1,000", error: "color error, ΔE" };
const AXIS_INSET = 18; // pixels between the outermost marks and the frame
const TICK_GAP = 42; // pixels, at least
const WIDE_RANGE = 4; // Below this ratio, an axis is always linear.

const tidy = (number) => Number(number.toPrecision(6));

function evenTicks(low, high, most) {
  const least = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const first = Math.floor(low / step);
  return Array.from({ length: most + 3 }, (_, i) => tidy((first + i) * step));
}

// The finest series that has room. A true zero takes the place of all below `floor`.
function logTicks(floor, hasZero, pixelOf) {
  const powers = Array.from({ length: 14 }, (_, i) => 10 ** (i - 7));
  const isApart = (tick, below) => pixelOf(tick) - pixelOf(below) >= 0.7 * TICK_GAP;
  const series = [[1, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]].map((factors) =>
    powers
      .flatMap((power) => factors.map((factor) => tidy(factor * power)))
      .filter((tick) => !hasZero || (tick >= floor && isApart(tick, 0))),
  );
  const ticks = series.find((all) => all.every((tick, i) => !i || isApart(tick, all[i - 1])));
  return [...(hasZero ? [0] : []), ...(ticks ?? series.at(-1))];
}

// Highest where the gaps between neighbors are all alike, and lowest where places heap up.
function evenness(places) {
  const sorted = [...places].sort((a, b) => a - b);
  const span = sorted.at(-1) - sorted[0];
  return sorted.slice(1).reduce((sum, place, i) => sum + Math.sqrt((place - sorted[i]) / span), 0);
}

// `length` is in pixels. `share` places a value from 0 to 1.
function axisOf(key, length) {
  const [unit, unitName] = data.rows.some((row) => row.bytes >= 1e6) ? [1e6, "MB"] : [1e3, "kB"];
  const scale = key === "bytes" ? unit : 1;
  const values = data.rows.map((row) => row[key] / scale);
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (high - low <= 1e-4 * high) [low, high] = [0, 2 * high || 1];
  const floor = Math.min(high, ...values.filter((value) => value > 0));
  const log = (value) => Math.log(value || floor / (high / floor) ** 0.15);
  const isLog = high > WIDE_RANGE * floor && evenness(values.map(log)) > evenness(values);
  const warp = isLog ? log : (value) => value;
  const pixelOf = (value) =>
    AXIS_INSET + ((length - 2 * AXIS_INSET) * (warp(value) - warp(low))) / (warp(high) - warp(low));
  const most = Math.max(4, Math.floor(length / TICK_GAP / 1.2));
  const ticks = isLog ? logTicks(floor, !low, pixelOf) : evenTicks(low, high, most);
  return {
    title: (AXIS_TITLES[key] ?? `size, ${unitName}`) + (isLog ? " (log scale)" : ""),
    ticks: ticks
      .filter((tick) => tick >= 0 && pixelOf(tick) >= 0 && pixelOf(tick) <= length)
      .map((tick) => [tick * scale, String(tick)]),
    share: (value) => pixelOf(value / scale) / length,
  };
}
