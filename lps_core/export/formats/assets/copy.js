// Copies the text or table nearest to a "Copy" button, with its formatting. The copy event needs no permission,
// and also works where the page is a local file or is served without HTTPS.
if (!window.lpsCopy) {
  window.lpsCopy = true;
  // Streamlit drops a script that holds anything like a tag, so none is spelt out here.
  const AS_TEXT = "mso-number-format:'\\@'";
  const asText = (cell) => cell.textContent.replace(/\s+/g, " ").trim().replace(/^[=+\-@]/, "'$&");

  document.addEventListener("click", (event) => {
    const button = event.target.closest("button.lps-copy");
    if (!button) return;
    const content = button.closest(":has(.lps-copied)").querySelector(".lps-copied");
    // Pasted into Excel instead, a text cell must not become a formula.
    const html = content.innerHTML.replace(/(\x3ctd) class="lps-text" style="/g, `$1 style="${AS_TEXT};`);
    const lines = [...content.querySelectorAll("p, tr")].map((line) =>
      [...(line.cells ?? [line])].map(asText).join("\t"),
    );
    const fill = (copy) => {
      copy.clipboardData.setData("text/html", html);
      copy.clipboardData.setData("text/plain", lines.join("\n"));
      copy.preventDefault();
    };
    getSelection().selectAllChildren(content);
    document.addEventListener("copy", fill);
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", fill);
    if (copied) getSelection().removeAllRanges();
    button.dataset.label ??= button.textContent;
    button.textContent = copied ? "Copied" : "Now press Ctrl+C";
    setTimeout(() => (button.textContent = button.dataset.label), 2500);
  });
}
