// Puts the page together.

import { followAddress } from "./address.js";
import { showAnswer } from "./answer.js";
import { byId } from "./dom.js";
import { FIRST_EXAMPLE, offerExamples } from "./examples.js";
import { showJsonEditor } from "./json-editor.js";
import { showQueueForm } from "./queue-form.js";
import { showSimulation } from "./simulation.js";
import { showSizing } from "./sizing.js";
import { makeTabs } from "./tabs.js";
import { showUpload } from "./upload.js";

makeTabs(byId("sources"));
makeTabs(byId("questions"));
offerExamples();
showQueueForm();
showJsonEditor();
showAnswer();
showSimulation();
showSizing();
showUpload();
followAddress(FIRST_EXAMPLE);
