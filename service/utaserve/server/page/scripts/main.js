// Wires the page together. Imports point down: views, widgets, state, service.

import { setKeyPrompt } from "./service/requests.js";
import { keepExplaining } from "./state/explaining.js";
import { keepLearning } from "./state/learning.js";
import { keepSaving } from "./state/saving.js";
import { followAddress } from "./state/screens.js";
import { mountCategories } from "./views/categories.js";
import { mountCertainty } from "./views/certainty.js";
import { mountColumns } from "./views/columns.js";
import { mountConfidence } from "./views/confidence.js";
import { mountConflict } from "./views/conflict.js";
import { mountCurves } from "./views/curves.js";
import { mountDetail } from "./views/detail.js";
import { mountDownloads } from "./views/downloads.js";
import { mountFaults } from "./views/faults.js";
import { mountFrame } from "./views/frame.js";
import { askForKey } from "./views/key.js";
import { mountOrder } from "./views/order.js";
import { mountQuestion } from "./views/question.js";
import { mountRanking } from "./views/ranking.js";
import { mountReading } from "./views/reading.js";
import { mountRivalry } from "./views/rivalry.js";
import { mountSaid } from "./views/said.js";
import { mountStart } from "./views/start.js";
import { mountTabs } from "./views/tabs.js";

setKeyPrompt(askForKey);
keepSaving();
keepLearning();
keepExplaining();

mountFrame();
mountStart();
mountDownloads();

mountReading();
mountFaults();
mountColumns();

mountTabs();
mountQuestion();
mountOrder();
mountCategories();
mountSaid();

mountConflict();
mountConfidence();
mountRanking();
mountCurves();

mountDetail();
mountRivalry();
mountCertainty();

followAddress();
