// Saying who speaks in a recording's line: a new name for a whole voice, for one turn, or from one word on.

import { byId, element } from "./dom.js";
import { action, announce } from "./messages.js";
import { knownSpeakers, loadSpeakers } from "./speakers.js";
import { client, state } from "./state.js";

const QUOTED_WORDS = 4;
const NEEDS_FILE = "Choose the recording again first, so that the voice can be heard.";
const dialog = byId("naming-dialog");
const [nameField, scope, remember, problem] = ["name", "scope", "remember", "problem"].map((id) => byId(`naming-${id}`));

/** The lines around this one that have its name. */
function turnOf(lines, line) {
  const place = lines.indexOf(line);
  const first = lines.findLastIndex((own, at) => at < place && own.name !== line.name) + 1;
  const end = lines.findIndex((own, at) => at > place && own.name !== line.name);
  return lines.slice(first, end < 0 ? lines.length : end);
}

/** From the lines in which nobody else talks. */
async function rememberVoice(transcript, name) {
  const { spoken, file } = transcript;
  const isAlone = (line) => !spoken.some((own) => own.name !== name && own.start < line.end && line.start < own.end);
  const lines = spoken.filter((line) => line.name === name && isAlone(line));
  await client.addVoice(name, file, { spans: lines.map(({ start, end }) => [start, end]) });
  announce("transcribe-status", `${name} will be recognised in the next recording.`);
}

export function askName(transcript, line) {
  const names = new Set([...transcript.spoken.map(({ name }) => name), ...knownSpeakers()]);
  const words = line.words.map(({ word }) => word);
  const from = (_, place) => new Option(`This line from “${words.slice(place, place + QUOTED_WORDS).join(" ")}”`, place);
  byId("naming-form").reset();
  byId("naming-names").replaceChildren(...[...names].map((value) => element("option", { value })));
  scope.replaceChildren(new Option(`All that ${line.name} says`, "all"), new Option("This turn", "turn"));
  scope.append(...words.map(from));
  [nameField.value, problem.textContent] = [line.name, ""];
  byId("naming-form").onsubmit = action(async () => {
    const name = nameField.value.trim();
    try {
      if (remember.checked) {
        if (!transcript.file) throw new Error(NEEDS_FILE);
        await client.setSettings(name, { recognise_voice: true });
        await loadSpeakers(state.speaker);
      }
      const person = { name, speaker: knownSpeakers().includes(name) ? name : null };
      if (scope.value === "all") transcript.rename(line.name, person);
      else if (scope.value === "turn") transcript.move(turnOf(transcript.spoken, line), person);
      else if (scope.value === "0") transcript.move([line], person);
      else transcript.split(line, Number(scope.value), person);
    } catch (error) {
      problem.textContent = error.message;
      return;
    }
    dialog.close();
    if (remember.checked) await rememberVoice(transcript, name);
  });
  dialog.showModal();
  nameField.select();
}

byId("cancel-naming").onclick = () => dialog.close();
