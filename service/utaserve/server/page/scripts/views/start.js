// The first screen: drop, choose or paste a table, or go back to one.

import { request } from "../service/requests.js";
import { addressOf, openFiles, removeSaved } from "../state/screens.js";
import { state, update, watch } from "../state/store.js";
import { byId, h, isTyping, show } from "../widgets/dom.js";
import { count } from "../widgets/numbers.js";
import { iconButton } from "../widgets/parts.js";

const when = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "short" });

export function mountStart() {
  const [files, pasted] = [byId("files"), byId("pasted")];
  byId("choose").addEventListener("click", () => files.click());
  files.addEventListener("change", async () => {
    if (files.files.length > 0) await openFiles([...files.files]);
    files.value = "";
  });
  byId("paste").addEventListener("submit", (event) => {
    event.preventDefault();
    openText(pasted.value);
    pasted.value = "";
  });
  byId("example").addEventListener("click", openExample);
  document.addEventListener("paste", takePaste);
  takeDrops();
  watch(["saved"], showSaved);
}

const openText = (text) => openFiles([new File([text], "Pasted table")]);

async function openExample() {
  try {
    await openFiles([new File([await (await request("web/holiday.csv")).blob()], "holiday.csv")]);
  } catch (error) {
    update({ trouble: error.message });
  }
}

function takePaste(event) {
  if (state.screen !== "start" || isTyping(event)) return;
  const { files } = event.clipboardData;
  const text = event.clipboardData.getData("text/plain");
  // A spreadsheet offers a picture of the cells too, and a file manager the file's name.
  if (files.length > 0 && !files[0].type.startsWith("image/")) openFiles([...files]);
  else if (text.trim()) openText(text);
}

/** Anywhere on any screen, since the browser would otherwise leave the page for the file. */
function takeDrops() {
  const mark = (isOver) => byId("drop").classList.toggle("over", isOver);
  const onFiles = (type, react) =>
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      mark(type === "dragover");
      react?.(event.dataTransfer.files);
    });
  onFiles("dragover");
  onFiles("dragleave");
  onFiles("drop", (files) => files.length > 0 && openFiles([...files]));
}

function showSaved({ saved }) {
  const item = ({ id, name, savedAt, statements }) => {
    const about = h("small", `${count(statements, "statement")} · ${when.format(savedAt)}`);
    const remove = () => {
      if (statements === 0 || confirm(`Delete ${name} and its statements?`)) removeSaved(id);
    };
    return h(
      "li",
      h("a.two-lines", { href: addressOf(id, "decide") }, h("bdi.name", name), about),
      iconButton("remove", `Delete ${name}`, remove, { "data-key": id }),
    );
  };
  show(
    byId("saved"),
    saved.length > 0 && [h("h3", "Kept in this browser"), h("ul", saved.map(item))],
  );
}
