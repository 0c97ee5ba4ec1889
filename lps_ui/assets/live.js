// Moves charts and numbers with a slider until the server's exact ones arrive. See live.py.
const GLIDE_MS = 40; // the time constant with which the picture closes in on the slider

export default function ({ data }) {
  // The server may answer in the middle of a drag, so the listeners outlive any one answer.
  const live = (window.lpsLive ??= listen());
  const path = { ...data, charts: Object.entries(data.charts).map(decoded) };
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
  const live = { path: null, shown: null, wake };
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
      if (target !== undefined && place !== from) draw(live.path, (live.shown = place));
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

function draw(path, place) {
  // Back where it began, the slider reports nothing, so the exact picture is put back here.
  const isHome = place === path.places[path.stop];
  for (const { chart, traces } of path.charts) {
    const plot = keyed(`chart-${chart}`)?.querySelector(".js-plotly-plot");
    for (const [number, parts] of Object.entries(traces)) {
      const trace = plot?._fullData?.[number];
      if (!trace) continue;
      move(plot, trace, (name) => {
        const exact = name.split(".").reduce((within, key) => within?.[key], trace);
        const part = parts[name];
        if (isHome || !part || part.size !== exact?.length) return exact;
        return interpolated(part.values, part.size, place);
      });
    }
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

// Sets one trace's shapes in Plotly's SVG, since Plotly's own animation takes too long for a frame.
// The plot's data stay exact, for hovering and saving, and its next drawing replaces all of this.
function move(plot, trace, valuesOf) {
  const [across, up] = [trace.xaxis, trace.yaxis].map((id) => plot._fullLayout[axisName(id)]);
  const [x, y] = [valuesOf("x"), valuesOf("y")];
  const at = (i, shift = 0) => `${across.c2p(x[i] + shift)},${up.c2p(y[i])}`;
  const shapes = (selector) => plot.querySelectorAll(`.trace${trace.uid} ${selector}`);
  const outline = `M${Array.from(x, (_, i) => at(i)).join("L")}`;
  for (const line of shapes(".js-line")) line.setAttribute("d", outline);
  for (const band of shapes(".js-fill")) band.setAttribute("d", `${outline}Z`);
  for (const dot of shapes(".point")) {
    dot.setAttribute("transform", `translate(${at(dot.__data__.i)})`);
  }
  const [plus, minus] = [valuesOf("error_x.array"), valuesOf("error_x.arrayminus")];
  for (const whisker of shapes(".xerror")) {
    const { i } = whisker.parentNode.__data__;
    whisker.setAttribute("d", `M${at(i, -minus[i])}L${at(i, plus[i])}`);
  }
  shapes(".textpoint tspan").forEach((share, i) => {
    share.textContent = `${Math.round(100 * valuesOf("customdata")[i])}%`;
  });
}

function axisName(id) {
  return `${id[0]}axis${id.slice(1)}`;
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

function decoded([chart, parts]) {
  const traces = {};
  for (const { trace, name, size, values } of parts) {
    const bytes = Uint8Array.from(atob(values), (letter) => letter.charCodeAt(0));
    (traces[trace] ??= {})[name] = { size, values: new Float32Array(bytes.buffer) };
  }
  return { chart, traces };
}

function keyed(key) {
  return document.querySelector(`.st-key-${key.trim().replace(/[^\w-]/gu, "-")}`);
}
