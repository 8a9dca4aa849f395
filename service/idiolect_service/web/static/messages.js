// The banner of problems and the lines of status. A message lasts as long as the state that it is drawn from.

import { byId, setText } from "./dom.js";
import { onChange, set, state, watch } from "./state.js";

const PROBE_MILLISECONDS = 1000;
const probing = new Set();

/** The route that answers again once this error's cause has passed, if it is one that passes. */
export function probeFor({ code, status }) {
  if (code === "store_unavailable") return "readyz";
  return code === "connection_failed" || (code === "http_error" && status > 501) ? "healthz" : null;
}

/** Takes note of what an error says about the server: that it wants a key, or that it is away. */
export async function heed(error) {
  if (error.code === "unauthorized") set("needsKey", true);
  const probe = probeFor(error);
  if (!probe || probing.has(probe)) return;
  const answers = async () => (await fetch(probe).catch(() => null))?.ok;
  probing.add(probe);
  const wasAway = !(await answers()); // or else the cause is another, such as a proxy that passes no websockets
  if (wasAway) {
    do await new Promise((resolve) => setTimeout(resolve, PROBE_MILLISECONDS));
    while (!(await answers()));
    keepProblems((_, problem) => probeFor(problem) !== probe);
  }
  probing.delete(probe);
  if (wasAway) set("recoveries", state.recoveries + 1);
}

/** What `source` has found wrong, in place of what it found before. Null says that all is well again. */
export function report(source, error) {
  keepProblems((own) => own !== source);
  if (!error) return;
  heed(error);
  if (error.code !== "unauthorized") set("problems", { ...state.problems, [source]: error });
  byId("problem").scrollIntoView({ block: "nearest" });
}

/** For what the user has just tried. It stands until they do something else. */
export const reportFailure = (error) => report("action", error);

/** As `reportFailure`, for what went well. `id` is the status that shows it. */
export const announce = (id, text) => set("notice", { id, text });

export function moveOn() {
  reportFailure(null);
  set("notice", null);
}

/** An event handler that shows what went wrong, and ignores a second press while it works. */
export function action(work) {
  let working = false;
  return async (event) => {
    event?.preventDefault();
    if (working) return;
    working = true;
    moveOn();
    try {
      await work(event);
    } catch (error) {
      reportFailure(error);
    } finally {
      working = false;
    }
  };
}

/** Keeps a status filled with the sentences that `standing` gives, and any notice. Gives what draws it anew. */
export function status(id, standing = () => []) {
  function draw() {
    const notice = state.notice?.id === id && state.notice.text;
    setText(byId(id), [...standing(), notice].filter(Boolean).join(" "));
  }
  onChange("notice", draw);
  return draw;
}

function keepProblems(isKept) {
  const entries = Object.entries(state.problems);
  const kept = entries.filter(([source, problem]) => isKept(source, problem));
  if (kept.length < entries.length) set("problems", Object.fromEntries(kept));
}

byId("dismiss").onclick = () => {
  set("problems", {});
  document.querySelector("[role=tab][aria-selected=true]").focus();
};

watch("problems", (problems) => {
  const messages = new Set(Object.values(problems).map(({ message }) => message));
  byId("problem").hidden = !messages.size;
  setText(byId("problem-text"), [...messages].join(" "));
});
onChange(["tab", "speaker"], moveOn);
