// The browser's side of a visit: see lps_ui/components/browser.py.
// sessionStorage is one tab's own and outlives a refresh. localStorage outlives the tab.
const MOST_KEPT = 10;
const DAYS_KEPT = 30;
const NARROW = 560; // pixels

// Storage can be forbidden, full or altered. The app then works without it.
const read = (store, name) => {
  try {
    return JSON.parse(window[store].getItem(`lps.${name}`));
  } catch {
    return null;
  }
};
const write = (store, name, value) => {
  try {
    if (value === null) window[store].removeItem(`lps.${name}`);
    else window[store].setItem(`lps.${name}`, JSON.stringify(value));
  } catch {}
};
const STORES = ["sessionStorage", "localStorage"];
const kept = (store) => [read(store, "kept")].flat().filter((entry) => entry?.checksum);

// A random name that all tabs share, by which "Close and forget" finds this browser's other visits.
function browserId() {
  if (!read("localStorage", "browser")) {
    write("localStorage", "browser", crypto.getRandomValues(new Uint32Array(4)).join("-"));
  }
  return read("localStorage", "browser");
}

// Drop what has expired, and all that this tab kept before some tab was told to forget.
function tidy() {
  const isFresh = (used) => Date.now() - (used ?? Date.now()) < DAYS_KEPT * 24 * 3600 * 1000;
  const forgotten = read("localStorage", "forgotten");
  const hasMissedIt = forgotten !== read("sessionStorage", "forgotten");
  if (hasMissedIt || !isFresh(read("sessionStorage", "used"))) {
    for (const name of ["kept", "open"]) write("sessionStorage", name, null);
  }
  write("sessionStorage", "forgotten", forgotten);
  for (const store of STORES) {
    // An earlier version gave its entries no date, so their time starts now.
    const dated = kept(store).map((entry) => ({ used: Date.now(), ...entry }));
    write(store, "kept", dated.filter((entry) => isFresh(entry.used)));
  }
}

function keep({ token, open, checksum, closed }) {
  if (closed && closed !== read("sessionStorage", "closed")) {
    for (const store of STORES) write(store, "kept", null);
    write("localStorage", "forgotten", closed);
    write("sessionStorage", "closed", closed);
  }
  tidy();
  const hasChanged = open !== read("sessionStorage", "open");
  for (const store of checksum && open ? STORES : []) {
    const earlier = kept(store).find((entry) => entry.checksum === checksum);
    const others = kept(store).filter((entry) => entry.checksum !== checksum);
    // Of two tabs on one file, the one that last changed its analysis has it kept.
    const text = hasChanged ? open : earlier?.text;
    const entry = { checksum, text, used: Date.now() };
    if (text) write(store, "kept", [entry, ...others].slice(0, MOST_KEPT));
  }
  write("sessionStorage", "token", token);
  write("sessionStorage", "open", open);
  write("sessionStorage", "used", Date.now());
}

// An upload goes on when its drop zone leaves the screen, but Streamlit then tells nobody.
function watchUploads() {
  const uploads = { zone: null, finished: [], report: () => {} };
  const note = (event) => {
    const element = event.target.closest?.('[data-testid="stFileUploader"]');
    const key = element?.closest('[class*="st-key-"]').className.match(/st-key-(\S+)-\d+/)?.[1];
    if (key) uploads.zone = { key, element };
  };
  for (const name of ["change", "drop"]) document.addEventListener(name, note, true);
  new PerformanceObserver((list) => {
    for (const entry of list.getEntries()) {
      const id = entry.name.match(/\/upload_file\/[^/]+\/([\w-]+)$/)?.[1];
      if (!id || !uploads.zone) continue;
      const { key, element } = uploads.zone;
      uploads.finished.push([id, key]);
      // A zone that is still there hands the file over itself, unless it leaves just then.
      for (const wait of [0, 3000]) setTimeout(() => element.isConnected || uploads.report(), wait);
    }
  }).observe({ type: "resource" });
  return uploads;
}

// After a sleep or a restart, Streamlit would wait for a click, and then lose that click.
function watchConnection() {
  const app = document.querySelector('[data-testid="stApp"]');
  const connection = { wake: () => {} };
  if (!app) return connection; // Streamlit has renamed it, and the visitor must click twice
  new MutationObserver(() => {
    if (app.dataset.testConnectionState === "CONNECTED") connection.wake();
  }).observe(app, { attributeFilter: ["data-test-connection-state"] });
  return connection;
}

const page = () => document.querySelector('[data-testid="stMain"]');
const isNarrow = () => page()?.clientWidth < NARROW;

function watchWidth(narrow, report) {
  window.lpsWidth?.disconnect();
  window.lpsWidth = new ResizeObserver(() => {
    if (page().clientWidth && isNarrow() !== narrow) report((narrow = !narrow));
  });
  if (page()) window.lpsWidth.observe(page());
}

function copyLink(event) {
  if (!event.target.closest?.(".st-key-toolbar-link button")) return;
  const link = document.querySelector("[data-lps-link]")?.dataset.lpsLink;
  // A page that is served by plain HTTP has no clipboard, and its visitor copies the link by hand.
  const say = (copied) => () => document.body.toggleAttribute("data-lps-copied", copied);
  if (link) navigator.clipboard?.writeText(link).then(say(true), say(false));
}

export default function ({ data, setStateValue, setTriggerValue }) {
  if (data.asking) {
    tidy();
    setStateValue("said", {
      browser: browserId(),
      narrow: isNarrow(),
      token: read("sessionStorage", "token"),
      open: read("sessionStorage", "open"),
      kept: STORES.flatMap(kept).map((entry) => entry.text),
    });
    return;
  }
  keep(data);
  watchWidth(data.narrow, (narrow) => setStateValue("narrow", narrow));
  if (!window.lps) {
    window.lps = { uploads: watchUploads(), connection: watchConnection() };
    document.addEventListener("click", copyLink);
    window.addEventListener("storage", ({ key }) => key === "lps.forgotten" && tidy());
  }
  const { uploads, connection } = window.lps;
  connection.wake = () => setTriggerValue("woke", true);
  uploads.finished = uploads.finished.filter(([id]) => !data.received.includes(id));
  uploads.report = () => uploads.finished.length && setStateValue("said", [...uploads.finished]);
  uploads.report();
}
