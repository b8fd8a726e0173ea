// The dispatcher's console.

import { startAlerts } from "./alerts.js";
import { startAnswers } from "./answers.js";
import { startCards } from "./cards.js";
import { startControls } from "./controls.js";
import { startCrews } from "./crews.js";
import { startEarlier } from "./earlier.js";
import { followForEver } from "./feed.js";
import { startKeys } from "./keys.js";
import { startLegend } from "./legend.js";
import { startMap } from "./map.js";
import { startPlayback } from "./playback.js";
import { startPreview } from "./preview.js";
import { takeTokenFromAddress } from "./sign_in.js";
import { startTitleBar } from "./title_bar.js";
import { startWhatIf } from "./what_if.js";

takeTokenFromAddress();
startAlerts();
startTitleBar();
startCards();
startAnswers();
startEarlier();
startControls();
startCrews();
startWhatIf();
startPreview();
startPlayback();
startLegend();
startMap();
startKeys();
followForEver();
