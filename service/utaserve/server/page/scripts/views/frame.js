// What every screen has: the steps, the progress bar, and trouble that concerns the whole page.

import { addressOf } from "../state/screens.js";
import { update, watch } from "../state/store.js";
import { button, byId, h, show } from "../widgets/dom.js";

const SCREENS = ["start", "table", "decide"];
const WORK = {
  reading: "Reading the table",
  fit: "Learning your preferences",
  conflicts: "Looking for the conflict",
  questions: "Choosing a question",
};

export function mountFrame() {
  watch(["screen"], showScreen);
  watch(["screen", "source", "table"], showSteps);
  watch([...Object.keys(WORK), "progress"], showProgress);
  watch(["trouble"], showTrouble);
}

function showScreen({ screen }) {
  const isFirst = SCREENS.every((name) => byId(name).hidden);
  for (const name of SCREENS) byId(name).hidden = name !== screen;
  if (!isFirst) byId(screen).querySelector("h1").focus({ preventScroll: true });
  scrollTo(0, 0);
}

function showSteps({ screen, source, table }) {
  document.title = source ? `${source.name} · utaserve` : "utaserve";
  byId("file-name").textContent = source?.name ?? "";
  byId("steps").hidden = !source;
  byId("step-decide").hidden = byId("continue").hidden = !table;
  for (const name of SCREENS) byId(`step-${name}`).ariaCurrent = name === screen ? "step" : null;
  if (!source) return;
  byId("step-table").href = addressOf(source.id, "table");
  byId("step-decide").href = byId("continue").href = addressOf(source.id, "decide");
}

function showProgress(state) {
  const key = Object.keys(WORK).find((name) => state[name].busy);
  const bar = byId("progress");
  bar.hidden = !key;
  if (!key) return;
  const share = state.progress[key];
  bar.ariaLabel = WORK[key];
  bar.ariaValueNow = share > 0 ? Math.round(100 * share) : null;
  bar.style.setProperty("--done", share);
  const label = share > 0 ? `${WORK[key]}: ${bar.ariaValueNow}%` : `${WORK[key]}…`;
  bar.firstElementChild.textContent = label;
}

function showTrouble({ trouble }) {
  const dismiss = button(".button", "Dismiss", () => update({ trouble: null }));
  show(byId("trouble"), trouble && h("div.notice", h("p", trouble), dismiss));
}
