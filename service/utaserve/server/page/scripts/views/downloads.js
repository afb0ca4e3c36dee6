// The menu of downloads.

import { usesKey } from "../service/requests.js";
import { plot } from "../service/routes.js";
import { curlCommand, modelJson, rankingCsv } from "../state/exports.js";
import { studyOf } from "../state/problem.js";
import { state, update, watch } from "../state/store.js";
import { byId, h } from "../widgets/dom.js";

const KEEP_URL_MILLISECONDS = 60_000;

const DOWNLOADS = {
  model: { file: "model.json", make: ({ fit }) => modelJson(fit.value.model) },
  ranking: { file: "ranking.csv", make: ({ table, fit }) => rankingCsv(table, fit.value) },
  curves: { file: "curves.svg", make: ({ fit }) => plot(fit.value.model) },
  request: {
    file: "request.sh",
    make: ({ table, preferences }) =>
      curlCommand(new URL("v1/fit", location).href, studyOf(table, preferences).problem, usesKey()),
  },
};

export function mountDownloads() {
  for (const [name, download] of Object.entries(DOWNLOADS)) {
    byId(`download-${name}`).addEventListener("click", () => save(download));
  }
  watch(["screen", "fit"], ({ screen, fit }) => {
    byId("download").hidden = screen !== "decide";
    // A model that lacks the last answer is never handed out. The request needs no model.
    for (const name of Object.keys(DOWNLOADS)) {
      byId(`download-${name}`).disabled = name !== "request" && (fit.busy || !fit.value);
    }
  });
}

async function save({ file, make }) {
  byId("downloads").hidePopover();
  try {
    const href = URL.createObjectURL(new Blob([await make(state)]));
    h("a", { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MILLISECONDS);
  } catch (error) {
    update({ trouble: error.message });
  }
}
