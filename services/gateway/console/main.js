// The dispatcher's console.

import { startAlerts } from "./advice/alerts.js";
import { startCards } from "./advice/cards.js";
import { startCursor } from "./advice/cursor.js";
import { startDestinations } from "./advice/destinations.js";
import { startEarlier } from "./advice/earlier.js";
import { startGuard } from "./advice/guard.js";
import { startOverruled } from "./advice/overruled.js";
import { followForEver } from "./core/feed.js";
import { takeTokenFromAddress } from "./core/sign_in.js";
import { startPlayback } from "./history/playback.js";
import { startSearch } from "./history/search.js";
import { startKeys } from "./keys.js";
import { startLegend } from "./map/legend.js";
import { startMap } from "./map/map.js";
import { startPreview } from "./map/preview.js";
import { startControls } from "./panels/controls.js";
import { startCrews } from "./panels/crews.js";
import { startHospitals } from "./panels/hospitals.js";
import { startTitleBar } from "./panels/title_bar.js";
import { startWhatIf } from "./panels/what_if.js";

takeTokenFromAddress();
startCursor();
startAlerts();
startTitleBar();
startOverruled();
startCards(); // after all that can shift the list, since it notes where the buttons are
startGuard();
startSearch();
startDestinations();
startEarlier();
startControls();
startCrews();
startHospitals();
startWhatIf();
startPreview();
startPlayback();
startLegend();
startMap();
startKeys();
followForEver();
