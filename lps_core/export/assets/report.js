// Figures have one width on screen and on paper, so that printing needs no redrawing.
const WIDTH = 660;
const plots = JSON.parse(document.getElementById("plots").textContent);
document.querySelectorAll("figure").forEach((figure, index) => {
  const plot = figure.querySelector(".plot");
  const { data, layout } = plots[index];
  Plotly.newPlot(plot, data, { ...layout, width: WIDTH, dragmode: false }, { displayModeBar: false });
  for (const button of figure.querySelectorAll("button")) {
    const format = button.dataset.format;
    const size = { width: WIDTH, height: layout.height, scale: format === "png" ? 4 : 1 };
    button.onclick = () => Plotly.downloadImage(plot, { format, filename: `figure-${index + 1}`, ...size });
  }
});
