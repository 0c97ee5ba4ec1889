// A list of answers to rearrange by pointer or by arrows. Labels are only ever set as text.
export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement;
  const list = root.querySelector("ol") ?? root.appendChild(document.createElement("ol"));
  const leftOut = new Set(data.leftOut);
  const rows = () => [...list.children].map((item) => item.answer);
  const report = () => setTriggerValue("change", { rows: rows(), leftOut: [...leftOut] });

  function button(item, text, title, action) {
    const element = item.appendChild(document.createElement("button"));
    element.textContent = text;
    element.title = title;
    element.setAttribute("aria-label", `${title}: ${item.answer}`);
    element.onclick = () => {
      action();
      element.focus();
      report();
    };
  }

  function drag(item, start) {
    if (start.button || start.target.closest("button")) return;
    const before = JSON.stringify(rows());
    const ended = new AbortController();
    const listen = (type, handler) => addEventListener(type, handler, { signal: ended.signal });
    const end = () => {
      ended.abort();
      item.classList.remove("held");
      if (JSON.stringify(rows()) !== before) report();
    };
    item.classList.add("held");
    listen("pointermove", ({ clientY }) => {
      const next = [...list.children].find((other) => {
        const box = other.getBoundingClientRect();
        return other !== item && clientY < box.top + box.height / 2;
      });
      if (item.nextSibling !== (next ?? null)) list.insertBefore(item, next ?? null);
    });
    listen("pointerup", end);
    listen("pointercancel", end);
  }

  function row(answer) {
    const item = document.createElement("li");
    item.answer = answer;
    item.classList.toggle("out", leftOut.has(answer));
    item.appendChild(document.createElement("i")).ariaHidden = "true";
    item.appendChild(document.createElement("span")).textContent = answer;
    item.onpointerdown = (event) => drag(item, event);
    button(item, "↑", "Move up", () => item.previousSibling?.before(item));
    button(item, "↓", "Move down", () => item.nextSibling?.after(item));
    if (data.canLeaveOut) {
      button(item, "×", "Treat as missing, or not", () =>
        item.classList.toggle("out") ? leftOut.add(answer) : leftOut.delete(answer),
      );
    }
    return item;
  }

  // An answer from the server must not interrupt a drag, nor take the keyboard's focus.
  if (list.querySelector(".held")) return;
  const focused = root.activeElement?.getAttribute("aria-label");
  list.replaceChildren(...data.rows.map(row));
  [...list.querySelectorAll("button")].find((b) => b.getAttribute("aria-label") === focused)?.focus();
}
