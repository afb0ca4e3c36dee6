// The menu of what can be saved.

import { usesKey } from "../service/requests.js";
import { fetchFile } from "../service/routes.js";
import { curlCommand, modelJson } from "../state/exports.js";
import { studyOf } from "../state/problem.js";
import { projectJson } from "../state/project.js";
import { state, update } from "../state/store.js";
import { task } from "../state/tasks.js";
import { byId, h } from "../widgets/dom.js";

const KEEP_URL_MILLISECONDS = 60_000;
const LONGEST_TITLE = 200;

const exporting = task("exporting");

const titleOf = ({ source }) =>
  source.name.replace(/(\.utaserve)?\.\w{2,4}$/, "").slice(0, LONGEST_TITLE) || "decision";

const exported = (format) => (state) => {
  const { problem, answer } = state.fit.value;
  return fetchFile(`export?format=${format}`, { problem, fit: answer, title: titleOf(state) });
};

const plotted = ({ fit: { value } }) =>
  fetchFile("plot", { model: value.model, view: "curves", uncertainty: value.uncertainty });

function request({ fit }) {
  const problem = isFresh() ? fit.value.problem : studyOf(state).problem;
  return curlCommand(new URL("v1/fit", location).href, problem, usesKey());
}

const DOWNLOADS = [
  {
    label: "Project",
    about: "All your work, to open here or send to the API",
    ending: ".utaserve.json",
    make: projectJson,
    needsNoFit: true,
  },
  {
    label: "Report",
    about: "A page to print or pass on",
    ending: " report.html",
    make: exported("html"),
  },
  {
    label: "Workbook",
    about: "For Excel; it scores new rows too",
    ending: " scored.xlsx",
    make: exported("xlsx"),
  },
  { label: "Ranking", about: "CSV", ending: " ranking.csv", make: exported("csv") },
  { label: "Curves", about: "SVG", ending: " curves.svg", make: plotted },
  {
    label: "Model",
    about: "JSON",
    ending: " model.json",
    make: ({ fit }) => modelJson(fit.value.model),
  },
  { label: "Request", about: "curl", ending: " request.sh", make: request, needsNoFit: true },
];

/** A result that lacks the last change is never handed out. */
const isFresh = () => !state.fit.busy && state.fit.value?.study === studyOf(state);

export function downloads() {
  const item = (download) =>
    h(
      "button",
      { disabled: !download.needsNoFit && !isFresh(), onclick: () => save(download) },
      h("b", download.label),
      h("span", download.about),
    );
  return [
    h("button.button", { popovertarget: "downloads" }, "Save"),
    h("div.menu", { id: "downloads", popover: "auto" }, DOWNLOADS.map(item)),
  ];
}

function save({ ending, make }) {
  byId("downloads").hidePopover();
  const download = titleOf(state) + ending;
  exporting.run(async () => {
    try {
      const href = URL.createObjectURL(new Blob([await make(state)]));
      Object.assign(document.createElement("a"), { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MILLISECONDS);
    } catch (error) {
      update({ trouble: error.message });
    }
  });
}
