// Moves charts and numbers with a slider until the server's exact ones arrive. See live.py.
const GLIDE_MS = 40; // the time constant with which the picture closes in on the slider

export default function ({ data }) {
  // The server may answer in the middle of a drag, so the listeners outlive any one answer.
  const live = (window.lpsLive ??= listen());
  const path = { ...data, parts: data.parts.map(decoded) };
  const isSameStop = live.path?.slider === path.slider && live.path.stop === path.stop;
  live.path = path;
  if (isSameStop) {
    // A move that was undone before its fit arrived leaves the server's picture as it was.
    if (live.shown !== null) live.wake();
  } else {
    live.shown = null;
    uncover();
  }
  return () => {
    if (live.path !== path) return;
    live.path = null;
    uncover();
  };
}

function listen() {
  const live = { path: null, shown: null, exact: new WeakMap(), wake };
  let [isHeld, isRunning, before] = [false, false, 0];

  function step(now) {
    const input = live.path && keyed(live.path.slider)?.querySelector("input[type=range]");
    if (input) {
      const { places, stop } = live.path;
      const target = places[Math.round((input.value - input.min) / input.step)];
      const from = live.shown ?? places[stop];
      const glides = isHeld && !matchMedia("(prefers-reduced-motion)").matches;
      const gap = glides ? (from - target) * Math.exp(-Math.max(now - before, 8) / GLIDE_MS) : 0;
      const place = Math.abs(gap) > 0.01 ? target + gap : target;
      if (target !== undefined && place !== from) draw(live, (live.shown = place));
    }
    before = now;
    isRunning = isHeld;
    if (isRunning) requestAnimationFrame(step);
  }

  function begin(event) {
    if (!live.path || !keyed(live.path.slider)?.contains(event.target)) return;
    isHeld ||= event.type === "pointerdown";
    wake();
  }

  function wake() {
    before = performance.now();
    if (!isRunning) requestAnimationFrame(step);
    isRunning = true;
  }

  for (const type of ["pointerdown", "keydown"]) addEventListener(type, begin, true);
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, () => (isHeld = false), true);
  }
  return live;
}

function draw({ path, exact }, place) {
  // Back where it began, the slider reports nothing, so the exact picture is put back here.
  const isHome = place === path.places[path.stop];
  const changes = new Map();
  for (const part of path.parts) {
    const plot = keyed(`chart-${part.chart}`)?.querySelector(".js-plotly-plot");
    const trace = plot?._fullData?.[part.trace];
    const now = part.name.split(".").reduce((within, name) => within?.[name], trace);
    if (now?.length !== part.size) continue;
    const given = plot.data[part.trace];
    const saved = exact.get(given) ?? exact.set(given, {}).get(given);
    saved[part.name] ??= Array.from(now);
    // Every trace is listed, changed or not, since Plotly clears a panel that has none listed.
    const traces = changes.get(plot) ?? changes.set(plot, plot.data.map(() => ({}))).get(plot);
    const values = isHome ? saved[part.name] : interpolated(part.values, part.size, place);
    traces[part.trace][part.name] = values;
  }
  for (const [plot, traces] of changes) {
    // Without `redraw`, Plotly moves the traces and leaves the axes and the legend alone.
    window.Plotly.animate(
      plot,
      { data: traces },
      { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } },
    ).catch(() => {}); // a frame that the next one overtakes is rejected
  }
  if (isHome) return uncover();
  const metrics = keyed("live-numbers")?.querySelectorAll('[data-testid="stMetricValue"]') ?? [];
  path.numbers.forEach(({ values, decimals, suffix }, number) => {
    const value = Math.max(interpolated(values, 1, place)[0], 0);
    metrics[number]?.setAttribute("data-live", value.toFixed(decimals) + suffix);
  });
  if (path.cursor.length) {
    const position = Math.min(Math.max(interpolated(path.cursor, 1, place)[0], 0), 1);
    document.querySelector(".lps-cursor")?.style.setProperty("--live", position);
  }
}

// The cubic through the four nearest frames, each of which is `size` numbers, in Lagrange's form.
function interpolated(frames, size, place) {
  const [base, t, last] = [Math.floor(place), place % 1, frames.length / size - 1];
  const weights = [
    (-t * (t - 1) * (t - 2)) / 6,
    ((t + 1) * (t - 1) * (t - 2)) / 2,
    (-(t + 1) * t * (t - 2)) / 2,
    ((t + 1) * t * (t - 1)) / 6,
  ];
  const result = new Array(size).fill(0);
  weights.forEach((weight, k) => {
    const start = size * Math.min(Math.max(base + k - 1, 0), last);
    for (let i = 0; i < size; i++) result[i] += weight * frames[start + i];
  });
  return result;
}

function uncover() {
  document.querySelectorAll("[data-live]").forEach((each) => each.removeAttribute("data-live"));
  document.querySelector(".lps-cursor")?.style.removeProperty("--live");
}

function decoded(part) {
  const bytes = Uint8Array.from(atob(part.values), (letter) => letter.charCodeAt(0));
  return { ...part, values: new Float32Array(bytes.buffer) };
}

function keyed(key) {
  return document.querySelector(`.st-key-${key.trim().replace(/[^\w-]/gu, "-")}`);
}
