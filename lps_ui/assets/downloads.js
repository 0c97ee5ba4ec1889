// Saves the figure above a "Save as" button: dark on white for print, whatever the app's theme.
if (!window.lpsDownloads) {
  window.lpsDownloads = true;
  const INK = "#1d2733";

  const inked = (value, name) => {
    if (Array.isArray(value)) return value.map((item) => inked(item));
    if (value === null || typeof value !== "object") return value;
    const copy = Object.fromEntries(Object.entries(value).map(([k, v]) => [k, inked(v, k)]));
    if (/font$/.test(name)) Object.assign(copy, { color: INK, family: "Helvetica, Arial, sans-serif" });
    if ("gridcolor" in copy) copy.gridcolor = "#e3e7ed";
    if ("bgcolor" in copy) copy.bgcolor = "white";
    return copy;
  };

  document.addEventListener("click", (event) => {
    const button = event.target.closest(".lps-downloads button");
    const frame = button?.closest('[class*="st-key-chart-"]');
    const plot = frame?.querySelector(".js-plotly-plot");
    if (!plot) return;
    const template = inked(plot.layout.template ?? {});
    const layout = { ...plot.layout, template, paper_bgcolor: "white", plot_bgcolor: "white" };
    window.Plotly.downloadImage(
      { data: plot.data, layout },
      {
        format: button.dataset.format,
        filename: frame.className.match(/st-key-chart-(\S+)/)[1],
        width: Math.max(plot.clientWidth, 640),
        height: plot.clientHeight,
        scale: button.dataset.format === "png" ? 4 : 1,
      },
    );
  });
}
