// Tells lps_ui/components/width.py when the page becomes narrow, or wide again.
const NARROW = 560;

export default function ({ data, setStateValue }) {
  const page = document.querySelector('[data-testid="stMain"]');
  let narrow = data.narrow;
  window.lpsWidth?.disconnect();
  window.lpsWidth = new ResizeObserver(() => {
    if (page.clientWidth && page.clientWidth < NARROW !== narrow) {
      narrow = !narrow;
      setStateValue("narrow", narrow);
    }
  });
  if (page) window.lpsWidth.observe(page);
}
