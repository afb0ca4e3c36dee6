// The three ways to give preferences, and undo.

import { redo, undo } from "../state/preferences.js";
import { state, update, watch } from "../state/store.js";
import { byId, isTyping } from "../widgets/dom.js";

const TABS = ["questions", "order", "categories"];

export function mountTabs() {
  for (const tab of TABS) byId(`tab-${tab}`).addEventListener("click", () => update({ tab }));
  byId("tabs").addEventListener("keydown", stepThroughTabs);
  watch(["screen", "tab"], ({ tab: current }) => {
    for (const tab of TABS) {
      byId(tab).hidden = tab !== current;
      byId(`tab-${tab}`).ariaSelected = tab === current;
      byId(`tab-${tab}`).tabIndex = tab === current ? 0 : -1;
    }
  });

  byId("undo").addEventListener("click", undo);
  byId("redo").addEventListener("click", redo);
  document.addEventListener("keydown", undoByKey);
  watch(["screen", "past", "future"], ({ past, future }) => {
    byId("undo").ariaDisabled = past.length === 0;
    byId("redo").ariaDisabled = future.length === 0;
  });
}

function stepThroughTabs({ key }) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (!step) return;
  const tab = TABS.at((TABS.indexOf(state.tab) + step) % TABS.length);
  update({ tab });
  byId(`tab-${tab}`).focus();
}

function undoByKey(event) {
  const isUndoKey = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
  if (!isUndoKey || state.screen !== "decide" || isTyping(event)) return;
  event.preventDefault();
  if (event.shiftKey) redo();
  else undo();
}
