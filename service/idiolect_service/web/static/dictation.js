import { action, byId, element, levelOn, showProblem } from "./dom.js";
import { newLine } from "./line.js";
import { client, refreshProfile, set, state, watch } from "./state.js";

const AT_THE_END_PIXELS = 40;
const button = byId("dictate-button");
const status = byId("dictate-status");
let stream = null;
let isStoreDown = false;

const dictate = action(async () => {
  const { speaker } = state;
  set("microphone", "dictate");
  status.textContent = "Waiting for the microphone…";
  try {
    isStoreDown = false;
    const learn = speaker !== null && byId("learn").checked;
    stream = await client.dictate({ speaker, learn, onLevel: levelOn(byId("dictate-level")) });
    button.textContent = "Stop";
    button.classList.add("live");
    for await (const event of stream) show(event, speaker);
  } finally {
    // Left over only when the stream broke. The words are worth keeping.
    const text = byId("partial").textContent;
    if (text) show({ type: "final", text }, null);
    stream = null;
    button.textContent = "Start dictating";
    button.classList.remove("live");
    status.textContent = "";
    set("microphone", null);
  }
});

function show(event, speaker) {
  const transcript = byId("transcript");
  const following = transcript.scrollHeight - transcript.scrollTop - transcript.clientHeight < AT_THE_END_PIXELS;
  if (event.type === "ready") status.textContent = "Listening.";
  if (event.type === "partial") {
    const unsettled = element("span", {}, event.text.slice(event.stable.length));
    byId("partial").replaceChildren(...(event.text ? [event.stable, unsettled] : []));
  }
  if (event.type === "final" || event.type === "done") byId("partial").replaceChildren();
  if (event.type === "final") byId("lines").append(newLine(event, speaker));
  if (event.type === "adapted") showLearned();
  if (event.type === "error" || event.type === "warning") showNotice(event);
  if (following) transcript.scrollTop = transcript.scrollHeight;
}

/** Of an outage's notices the first stays on show, as it says which profile is in use. */
function showNotice(event) {
  if (event.code !== "store_unavailable") return showProblem(event);
  if (!isStoreDown) showProblem({ message: `${event.message} What you say meanwhile may not be learned.` });
  isStoreDown = true;
}

function showLearned() {
  if (isStoreDown) showProblem(null);
  isStoreDown = false;
  refreshProfile();
}

button.onclick = () => {
  if (!stream) return dictate();
  status.textContent = "Finishing…";
  stream.end();
};

byId("copy").onclick = action(async () => {
  const lines = [...byId("lines").querySelectorAll(".speech")].map((line) => line.textContent).filter(Boolean);
  if (lines.length) await navigator.clipboard.writeText(lines.join("\n"));
  status.textContent = lines.length ? "Copied." : "There is nothing to copy yet.";
});
byId("clear").onclick = () => byId("lines").replaceChildren();

watch("microphone", (user) => {
  button.disabled = user === "enrol";
  byId("learn").disabled = user !== null;
});
