// The first screen: drop, choose, paste or type a table, or go back to one.

import { request } from "../service/requests.js";
import { addressOf, openFiles, removeSaved } from "../state/screens.js";
import { state, update } from "../state/store.js";
import { button, h, isTyping, useDocumentEvent, useRef, useState } from "../widgets/dom.js";
import { count } from "../widgets/numbers.js";
import { iconButton } from "../widgets/parts.js";
import { TypedTable } from "./typed-table.js";

const when = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "short" });

export function Start({ isDropping }) {
  const [isTypingTable, setTypingTable] = useState(false);
  useDocumentEvent("paste", takePaste);
  return h(
    "section.start",
    { id: "start" },
    h("h1", { tabindex: -1 }, "From a spreadsheet to an explained decision"),
    h(
      "p.lead",
      "Say which of a few alternatives you prefer. utaserve learns what each criterion is worth " +
        "to you, ranks the rest, and tells you what is still open.",
    ),
    isTypingTable
      ? h(TypedTable, { cancel: () => setTypingTable(false) })
      : [
          h(Drop, { isDropping }),
          paste(),
          button(".link", "Or type a small table", () => setTypingTable(true)),
        ],
    saved(),
  );
}

function Drop({ isDropping }) {
  const files = useRef();
  const onchange = async ({ target }) => {
    if (target.files.length > 0) await openFiles([...target.files]);
    target.value = "";
  };
  return h(
    isDropping ? "div.drop.over" : "div.drop",
    h("h2", "Drop a table here"),
    h("p", "A spreadsheet, a CSV or XMCDA file, a survey, or a project that you saved."),
    h(
      "div.row",
      button(".button.primary", "Choose a file", () => files.current.click()),
      button(".button", "Try the holiday example", openExample, { id: "example" }),
    ),
    h("input", { ref: files, type: "file", multiple: true, hidden: true, onchange }),
  );
}

function paste() {
  const onsubmit = (event) => {
    event.preventDefault();
    openText(event.target.elements[0].value);
  };
  return h(
    "form.paste",
    { onsubmit },
    h("textarea", {
      rows: 1,
      required: true,
      spellcheck: false,
      "aria-label": "Paste a table",
      placeholder: "Or paste cells, with their header row",
    }),
    h("button.button", "Read"),
  );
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
  if (isTyping(event)) return;
  const { files } = event.clipboardData;
  const text = event.clipboardData.getData("text/plain");
  // A spreadsheet offers a picture of the cells too, and a file manager the file's name.
  if (files.length > 0 && !files[0].type.startsWith("image/")) openFiles([...files]);
  else if (text.trim()) openText(text);
}

/** Anywhere on any screen, since the browser would otherwise leave the page for the file. */
export function useDrops() {
  const [isDropping, setDropping] = useState(false);
  const react = (event) => {
    const { types, files } = event.dataTransfer;
    if (!types.includes("Files")) return;
    event.preventDefault();
    setDropping(event.type === "dragover");
    if (event.type === "drop" && files.length > 0) openFiles([...files]);
  };
  useDocumentEvent("dragover", react);
  useDocumentEvent("dragleave", react);
  useDocumentEvent("drop", react);
  return isDropping;
}

function saved() {
  const item = ({ id, name, savedAt, statements }) => {
    const about = h("small", `${count(statements, "statement")} · ${when.format(savedAt)}`);
    const remove = () => {
      if (confirm(`Delete ${name}, with your edits and answers?`)) removeSaved(id);
    };
    return h(
      "li",
      h("a.two-lines", { href: addressOf(id, "decide") }, h("bdi.name", name), about),
      iconButton("remove", `Delete ${name}`, remove),
    );
  };
  if (state.saved.length === 0) return null;
  return h("div.saved", h("h2", "Kept in this browser"), h("ul", state.saved.map(item)));
}
