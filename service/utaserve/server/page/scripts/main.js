// Starts the page. Each folder imports only from those after it: views, widgets, state, service.

import { setKeyPrompt } from "./service/requests.js";
import { startRecordingTrail } from "./state/certainty.js";
import { startExplaining } from "./state/explanation.js";
import { startFitting } from "./state/fitting.js";
import { followAddress } from "./state/navigation.js";
import { startSaving } from "./state/storage.js";
import { askForKey } from "./views/api-key.js";
import { startRendering } from "./views/app.js";
import { ignoreRepeatedPresses } from "./widgets/dom.js";

setKeyPrompt(askForKey);
ignoreRepeatedPresses();
startSaving();
startFitting();
startRecordingTrail();
startExplaining();
startRendering();

followAddress();
