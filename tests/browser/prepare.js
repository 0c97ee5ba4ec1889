// Runs in every page before the app does. `protocol` is PROTOCOL in driver.py.
(protocol) => {
  // Without a graphics card, whatever moves while a test waits takes the processor from the server.
  const still = new CSSStyleSheet();
  still.replaceSync(`@media (prefers-reduced-motion) {
    *, ::before, ::after { animation-duration: 0s !important; transition: none !important; }
    [data-testid="stStatusWidget"] { display: none !important; }
  }`);
  document.adoptedStyleSheets.push(still);

  // The numbered fields of a protobuf message, each with its value or else its length.
  function* fields(bytes) {
    let at = 0;
    const number = () => {
      let value = 0;
      for (let scale = 1; ; scale *= 128) {
        value += (bytes[at] & 127) * scale;
        if (!(bytes[at++] & 128)) return value;
      }
    };
    while (at < bytes.length) {
      const [tag, value] = [number(), number()];
      if ((tag & 7) === 2) at += value;
      yield [tag >> 3, value];
    }
  }

  // The page looks idle until the server begins a run, which a busy server does late. So
  // `awaitedRun` is set from the moment that the page asks for a run until that run has ended.
  window.WebSocket = class extends WebSocket {
    constructor(...details) {
      super(...details);
      this.addEventListener("close", () => (window.awaitedRun = null));
      this.addEventListener("message", ({ data }) => {
        for (const [field, value] of fields(new Uint8Array(data))) {
          const hasEnded = field === protocol.ended && value !== protocol.superseded;
          if (field === protocol.begun && window.awaitedRun) window.awaitedRun = "begun";
          if (hasEnded && window.awaitedRun === "begun") window.awaitedRun = null;
        }
      });
    }

    send(data) {
      if ([...fields(data)].some(([field]) => field === protocol.rerun)) window.awaitedRun = "asked";
      super.send(data);
    }
  };
}
