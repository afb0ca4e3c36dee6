// The first screen, where the user drops, chooses, pastes or types a table, or reopens a project.

import { request } from "../service/requests.js";
import { addressOf, deleteProject, openFiles } from "../state/navigation.js";
import { renameSaved } from "../state/storage.js";
import { state, update } from "../state/store.js";
import { iconButton } from "../widgets/controls.js";
import { button, h, isTyping, useDocumentEvent, useRef, useState } from "../widgets/dom.js";
import { count } from "../widgets/numbers.js";
import { TypedTable, hasTypedDraft } from "./typed-table.js";

const when = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "short" });

export function Start({ isDropping }) {
  const [isTypingTable, setTypingTable] = useState(hasTypedDraft);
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
          dropArea(isDropping),
          pasteForm(),
          button(".link", "Or type a small table", () => setTypingTable(true)),
        ],
    savedProjects(),
  );
}

/** Shows a button that lets the user choose files, and opens them. */
export function FileButton({ classes, label, title }) {
  const input = useRef();
  const onchange = async ({ target }) => {
    if (target.files.length > 0) await openFiles([...target.files]);
    target.value = "";
  };
  return [
    button(classes, label, () => input.current.click(), { title }),
    h("input", { ref: input, type: "file", multiple: true, hidden: true, onchange }),
  ];
}

const dropArea = (isDropping) =>
  h(
    isDropping ? "div.drop.over" : "div.drop",
    h("h2", "Drop a table here"),
    h("p", "A spreadsheet, a CSV or XMCDA file, a survey, or a project that you saved."),
    h(
      "div.row",
      h(FileButton, { classes: ".button.primary", label: "Choose a file" }),
      button(".button", "Try the holiday example", openExample, { id: "example" }),
    ),
  );

function pasteForm() {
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
    update({ banner: error.message });
  }
}

function takePaste(event) {
  if (isTyping(event)) return;
  const { files } = event.clipboardData;
  const text = event.clipboardData.getData("text/plain");
  // A spreadsheet also puts a picture on the clipboard, and a file manager also the file's name.
  if (files.length > 0 && !files[0].type.startsWith("image/")) openFiles([...files]);
  else if (text.trim()) openText(text);
}

/** Opens files dropped on any screen, since the browser would otherwise leave the page. */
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

function savedProjects() {
  const item = ({ id, name, savedAt, statements }) => {
    const about = h("small", `${count(statements, "statement")} · ${when.format(savedAt)}`);
    const remove = () => {
      if (confirm(`Delete ${name}, with your edits and answers?`)) deleteProject(id);
    };
    return h(
      "li",
      h("a.two-lines", { href: addressOf(id, "decide") }, h("bdi.name", name), about),
      button(".button.quiet", "Rename", () => askForNewName({ id, name }), {
        "aria-label": `Rename ${name}`,
      }),
      iconButton("remove", `Delete ${name}`, remove),
    );
  };
  if (state.saved.length === 0) return null;
  return h("div.saved", h("h2", "Kept in this browser"), h("ul", state.saved.map(item)));
}

export function askForNewName({ id, name }) {
  const newName = prompt("Name of the project", name)?.trim();
  if (newName) renameSaved(id, newName);
}
