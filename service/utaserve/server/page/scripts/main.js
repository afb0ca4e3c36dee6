// Wires the page together. Imports point down: views, widgets, state, service.

import { setKeyPrompt } from "./service/requests.js";
import { keepTrail } from "./state/certainty.js";
import { keepExplaining } from "./state/explaining.js";
import { keepLearning } from "./state/learning.js";
import { keepRobustnessFresh } from "./state/robustness.js";
import { keepSaving } from "./state/saving.js";
import { followAddress } from "./state/screens.js";
import { keepDrawing } from "./views/frame.js";
import { askForKey } from "./views/key.js";

setKeyPrompt(askForKey);
keepSaving();
keepLearning();
keepTrail();
keepExplaining();
keepRobustnessFresh();
keepDrawing();

followAddress();
