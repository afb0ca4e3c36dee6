// The main screen: the user's preferences, the ranking that follows, and the weights behind it.

import { mayAnswer } from "../state/problem.js";
import { state, update } from "../state/store.js";
import { segments } from "../widgets/controls.js";
import { byId, h } from "../widgets/dom.js";
import { analysts } from "./analysts.js";
import { Categories } from "./categories.js";
import { conflictNotice } from "./conflict.js";
import { curves } from "./curves.js";
import { defending } from "./defending.js";
import { Detail } from "./detail.js";
import { groupSummary } from "./group.js";
import { market } from "./market.js";
import { Order } from "./order.js";
import { PeopleHead } from "./people.js";
import { Question } from "./question.js";
import { Ranking } from "./ranking.js";
import { StatementList } from "./statement-list.js";

const TABS = {
  questions: ["Questions", Question],
  order: ["Order", Order],
  categories: ["Categories", Categories],
};
const INSIGHTS = [
  ["curves", "Weights"],
  ["people", "People"],
];

export function Decide() {
  if (!state.table) return null;
  return h(
    "section.decide",
    { id: "decide" },
    h("h1.visually-hidden", { tabindex: -1 }, state.source.name),
    preferencesCard(),
    h("div.results", { tabindex: -1 }, conflictNotice(), h(Ranking), insightCard()),
    h("div.folded", market(), defending(), analysts()),
    state.fit.value?.rows.has(state.opened) && h(Detail, { key: state.opened }),
  );
}

function preferencesCard() {
  const { tab, questions } = state;
  const pane = {
    id: "pane",
    role: "tabpanel",
    tabindex: -1,
    "aria-labelledby": `tab-${tab}`,
    "aria-busy": tab === "questions" && questions.busy,
  };
  return h(
    "section.card.preferences",
    { "aria-label": "Your preferences", tabindex: -1 },
    h(PeopleHead),
    mayAnswer(state) && [tabs(), h("div.pane", pane, h(TABS[tab][1]))],
    h(StatementList),
  );
}

function tabs() {
  const names = Object.keys(TABS);
  const onkeydown = ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    const tab = names.at((names.indexOf(state.tab) + step) % names.length);
    update({ tab });
    byId(`tab-${tab}`).focus();
  };
  const one = (tab) => {
    const isCurrent = tab === state.tab;
    const aria = { role: "tab", "aria-selected": isCurrent, "aria-controls": "pane" };
    const onclick = () => update({ tab });
    return h(
      "button",
      { id: `tab-${tab}`, tabindex: isCurrent ? 0 : -1, onclick, ...aria },
      TABS[tab][0],
    );
  };
  const list = { role: "tablist", "aria-label": "Ways to give preferences", onkeydown };
  return h("div.segments", list, names.map(one));
}

function insightCard() {
  const { fit, isPrinting } = state;
  const hasGroup = Boolean(fit.value?.group) && fit.value.study.respondents.size > 1;
  const shown = hasGroup ? state.insight : "curves";
  return h(
    "section.card.insight",
    { "aria-labelledby": "insight-title", tabindex: -1 },
    h(
      "div.card-head",
      h("h2", { id: "insight-title" }, shown === "curves" ? "What matters" : "Who thinks what"),
      hasGroup && segments("Show", INSIGHTS, shown, (insight) => update({ insight })),
    ),
    hasGroup && (shown === "people" || isPrinting) && groupSummary(fit.value),
    fit.value && (shown === "curves" || isPrinting) && curves(fit.value),
  );
}
