// Asking for an API key when the server wants one, and putting all that is its holder's out of sight without it.

import { checksum } from "./checksum.js";
import { byId } from "./dom.js";
import { recall, remember } from "./memory.js";
import { action, report } from "./messages.js";
import { loadSpeakers, offer } from "./speakers.js";
import { client, onChange, set, state } from "./state.js";

const REFUSED = "The server does not know that key.";
const dialog = byId("key-dialog");
const otherTabs = new BroadcastChannel("idiolect.forgotten-key");
let hasSpeakers = false;

function use(key) {
  client.apiKey = key;
  byId("forget-key").hidden = !key;
}

async function admit() {
  set("limits", await client.keyLimits());
  set("needsKey", false);
  set("owner", client.apiKey ? checksum(new TextEncoder().encode(client.apiKey.trim())) : "");
}

/** With its store down, a server lists no speakers but still recognises speech. */
async function start() {
  try {
    if (state.owner === null) await admit();
    await loadSpeakers();
    hasSpeakers = true;
    report("start", null);
  } catch (error) {
    report("start", error);
  }
}

function shutOut() {
  use(null);
  hasSpeakers = false;
  set("owner", null);
  set("limits", {});
  offer([]);
}

function forget() {
  for (const name of ["key", "typed-speaker"]) remember(name, null, { lasting: false });
  shutOut();
  location.reload(); // so that nothing of theirs stays in memory
}

onChange("needsKey", (needsKey) => {
  byId("key-needed").hidden = !needsKey;
  if (!needsKey || dialog.open) return;
  byId("key-problem").textContent = client.apiKey ? "The server no longer takes the saved key." : "";
  shutOut();
  dialog.showModal();
});
onChange("recoveries", () => hasSpeakers || state.needsKey || state.microphone || start());

byId("key-form").onsubmit = action(async () => {
  use(byId("key").value);
  try {
    await admit();
  } catch (error) {
    use(null);
    byId("key-problem").textContent = error.code === "unauthorized" ? REFUSED : error.message;
    return byId("key").select();
  }
  remember("key", client.apiKey, { lasting: byId("remember-key").checked });
  await start();
  byId("key-form").reset();
  dialog.close();
});
byId("enter-key").onclick = () => set("needsKey", true);

byId("forget-key").onclick = () => {
  otherTabs.postMessage(state.owner);
  forget();
};
otherTabs.onmessage = ({ data: owner }) => owner && owner === state.owner && forget();

use(recall("key"));
start();
