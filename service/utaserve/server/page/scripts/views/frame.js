// What every screen has: the steps, undo, the progress bar, and trouble that concerns them all.

import { redo, undo } from "../state/history.js";
import { addressOf } from "../state/screens.js";
import { state, update, watch } from "../state/store.js";
import { button, byId, h, isTyping, show, useDocumentEvent } from "../widgets/dom.js";
import { percent } from "../widgets/numbers.js";
import { iconButton } from "../widgets/parts.js";
import { Decide } from "./decide.js";
import { downloads } from "./downloads.js";
import { Start, useDrops } from "./start.js";
import { Table } from "./table.js";

const SCREENS = { start: Start, table: Table, decide: Decide };
const WORK = {
  reading: "Reading the table",
  fit: "Learning your preferences",
  conflicts: "Looking for the conflict",
  questions: "Choosing a question",
  exporting: "Writing the file",
};

export function keepDrawing() {
  watch(Object.keys(state), ({ screen, source }) => {
    document.title = source ? `${source.name} · utaserve` : "utaserve";
    if (screen) show(byId("page"), h(Page));
  });
  let isFirst = true;
  watch(["screen"], () => {
    if (!isFirst) document.querySelector("h1").focus({ preventScroll: true });
    isFirst = false;
    scrollTo(0, 0);
  });
  addEventListener("beforeprint", () => update({ isPrinting: true }));
  addEventListener("afterprint", () => update({ isPrinting: false }));
}

function Page() {
  const { screen, source, table, trouble } = state;
  const isWorking = screen !== "start" && Boolean(table);
  const isDropping = useDrops();
  useDocumentEvent("keydown", (event) => isWorking && undoByKey(event));
  const dismiss = button(".button", "Dismiss", () => update({ trouble: null }));
  return [
    h(
      "header.top",
      h(
        "a.brand",
        { href: "#new", title: "Open another table" },
        h("img", { src: "web/icon.svg", alt: "", width: 26, height: 26 }),
        h("span", "utaserve"),
      ),
      source && steps(),
      h("span.file-name", { id: "file-name" }, source?.name),
      isWorking && history(),
      h("a.api-link", { href: "docs" }, "API"),
      isWorking && downloads(),
      progress(),
    ),
    h(
      "main",
      h("div.trouble", { role: "alert" }, trouble && h("div.notice", h("p", trouble), dismiss)),
      // A table that another has replaced is drawn no more, and neither is what was typed into it.
      (screen === "start" || source) && h(SCREENS[screen], { key: source?.id, isDropping }),
    ),
  ];
}

function steps() {
  const { screen, source, table } = state;
  const step = (name, label, href = addressOf(source.id, name)) =>
    h("a", { href, "aria-current": name === screen ? "step" : null }, label);
  return h(
    "nav.steps",
    { "aria-label": "Steps" },
    step("start", "Open", "#new"),
    step("table", "Table"),
    table && step("decide", "Decide"),
  );
}

function history() {
  const step = (icon, label, keys, act, steps) =>
    iconButton(icon, label, act, { title: `${label} (${keys})`, disabled: steps.length === 0 });
  return h(
    "div.history",
    step("undo", "Undo", "Ctrl+Z", undo, state.past),
    step("redo", "Redo", "Ctrl+Shift+Z", redo, state.future),
  );
}

function undoByKey(event) {
  const isUndoKey = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
  // In a field the keys undo the typing, until that is complete.
  const { target } = event;
  const isSettled = target.matches("select, [data-settled]");
  if (!isUndoKey || (isTyping(event) && !isSettled)) return;
  event.preventDefault();
  if (event.shiftKey) redo();
  else undo();
}

function progress() {
  const key = Object.keys(WORK).find((name) => state[name].busy);
  const share = state.progress[key] ?? 0;
  const attributes = {
    id: "progress",
    role: "progressbar",
    hidden: !key,
    "aria-label": WORK[key],
    "aria-valuenow": share > 0 ? Math.round(100 * share) : null,
    style: { "--done": share },
  };
  return h(
    "div.progress",
    attributes,
    h("span", WORK[key], share > 0 ? `: ${percent(share)}` : "…"),
  );
}
