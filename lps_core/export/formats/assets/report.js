// Figures have one width on screen and on paper, so that printing needs no redrawing.
const WIDEST = 660;
const plots = JSON.parse(document.getElementById("plots").textContent);
document.querySelectorAll("figure").forEach((figure, index) => {
  const plot = figure.querySelector(".plot");
  const { data, layout } = plots[index];
  const width = Math.min(layout.width, WIDEST);
  Plotly.newPlot(plot, data, { ...layout, width, dragmode: false }, { displayModeBar: false });
  for (const button of figure.querySelectorAll("button")) {
    const format = button.dataset.format;
    const size = { width, height: layout.height, scale: format === "png" ? 2640 / width : 1 };
    button.onclick = () => Plotly.downloadImage(plot, { format, filename: `figure-${index + 1}`, ...size });
  }
});
