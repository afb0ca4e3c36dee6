// The frame around every screen: the steps, Undo and Redo, the progress bar, and the banners.

import { canUndo, redo, undo } from "../state/history.js";
import { addressOf } from "../state/navigation.js";
import { saveProject } from "../state/storage.js";
import { state, update, watch } from "../state/store.js";
import { iconButton } from "../widgets/controls.js";
import { button, byId, h, isTyping, renderKeepingFocus, useDocumentEvent } from "../widgets/dom.js";
import { percent } from "../widgets/numbers.js";
import { Decide } from "./decide.js";
import { downloads } from "./downloads.js";
import { Start, askForNewName, useDrops } from "./start.js";
import { Table } from "./table.js";
import { UpdateOffer } from "./update-offer.js";

const SCREENS = { start: Start, table: Table, decide: Decide };
const STORAGE_PROBLEMS = {
  failed:
    "This browser’s storage is full or blocked, so a reload would lose your work. Save the project as a file to keep it.",
  deleted: "This project was deleted in another tab. It is still open here.",
};
const PROGRESS_LABELS = {
  importing: "Reading the table",
  fit: "Learning your preferences",
  conflicts: "Looking for the conflict",
  questions: "Choosing a question",
  exporting: "Writing the file",
};

export function startRendering() {
  watch(Object.keys(state), ({ screen, source }) => {
    document.title = source ? `${source.name} · utaserve` : "utaserve";
    if (screen) renderKeepingFocus(byId("page"), h(Page));
  });
  let isFirst = true;
  watch(["screen"], () => {
    if (!isFirst) document.querySelector("h1")?.focus({ preventScroll: true });
    isFirst = false;
    scrollTo(0, 0);
  });
  addEventListener("beforeprint", () => update({ isPrinting: true }));
  addEventListener("afterprint", () => update({ isPrinting: false }));
}

function Page() {
  const { screen, source, table, announcement, updateOffer } = state;
  const isWorking = screen !== "start" && Boolean(table);
  const isDropping = useDrops();
  useDocumentEvent("keydown", (event) => isWorking && undoByKey(event));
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
      h("span.file-name", { id: "file-name" }, source && projectName(source)),
      isWorking && undoButtons(),
      h("a.api-link", { href: "docs" }, "API"),
      isWorking && downloads(),
      progress(),
    ),
    h(
      "main",
      banners(),
      // The key makes a new project start with empty fields.
      (screen === "start" || source) && h(SCREENS[screen], { key: source?.id, isDropping }),
    ),
    h(
      "div.announcement",
      { role: "status" },
      announcement && h("p", { key: state.past.length }, announcement),
    ),
    updateOffer && h(UpdateOffer),
  ];
}

const projectName = (source) =>
  button("", source.name, () => askForNewName(source), { title: "Rename this project" });

function banners() {
  const { banner, storageProblem } = state;
  const notice = (text, action, act) =>
    h("div.notice", h("p", text), button(".button", action, act));
  return h(
    "div.banners.stack",
    { role: "alert" },
    banner && notice(banner, "Dismiss", () => update({ banner: null })),
    storageProblem &&
      notice(STORAGE_PROBLEMS[storageProblem], "Keep it in this browser", saveProject),
  );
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

function undoButtons() {
  const { project, future } = state;
  const step = (icon, label, keys, act, what) =>
    iconButton(icon, label, act, {
      title: what ? `${label} ${what} (${keys})` : `Nothing to ${icon}`,
      disabled: !what,
      "data-repeatable": true,
    });
  return h(
    "div.history",
    step("undo", "Undo", "Ctrl+Z", undo, canUndo() && project.lastChange),
    step("redo", "Redo", "Ctrl+Shift+Z", redo, future[0]?.lastChange),
  );
}

function undoByKey(event) {
  const isUndoKey = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
  // While text is being typed into a field, these keys undo the typing instead.
  const { target } = event;
  const isSettled = target.matches("select, [data-settled]");
  if (!isUndoKey || (isTyping(event) && !isSettled)) return;
  event.preventDefault();
  if (event.shiftKey) redo();
  else undo();
}

function progress() {
  const key = Object.keys(PROGRESS_LABELS).find((name) => state[name].busy);
  const share = state.progress[key] ?? 0;
  const attributes = {
    id: "progress",
    role: "progressbar",
    hidden: !key,
    "aria-label": PROGRESS_LABELS[key],
    "aria-valuenow": share > 0 ? Math.round(100 * share) : null,
    style: { "--done": share },
  };
  return h(
    "div.progress",
    attributes,
    h("span", PROGRESS_LABELS[key], share > 0 ? `: ${percent(share)}` : "…"),
  );
}
