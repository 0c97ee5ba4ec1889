// Saves the figure above an SVG or PNG button, in the layout for paper that the server has sent.
if (!window.lpsDownloads) {
  window.lpsDownloads = true;
  const DOTS_AN_INCH = { svg: 96, png: 600 };
  const MOST_PIXELS = 16000;

  document.addEventListener("click", (event) => {
    const button = event.target.closest(".lps-downloads button");
    const frame = button?.closest('[class*="st-key-chart-"]');
    const plot = frame?.querySelector(".js-plotly-plot");
    if (!plot) return;
    const [layout, changes] = JSON.parse(button.parentElement.dataset.print);
    const { width, height } = layout;
    const format = button.dataset.format;
    const scale = ((layout.meta.millimetres / 25.4) * DOTS_AN_INCH[format]) / width;
    window.Plotly.downloadImage(
      { data: plot.data.map((trace, index) => ({ ...trace, ...changes[index] })), layout },
      {
        format,
        filename: frame.className.match(/st-key-chart-(\S+)/)[1],
        width,
        height,
        scale: Math.min(scale, MOST_PIXELS / height),
      },
    );
  });
}
