// Text that was saved with no owner: by an earlier release, or while the server asked for no key.
// Anyone at this browser could read it, and it goes to the first who opens the page.

import { recall, remember } from "./memory.js";
import { blank, outcome, SavedDocument } from "./saved-document.js";

const LINES = "lines";

/** Earlier releases kept a record for each line, and what they knew of a recording beside those. */
async function releasedLines(kind) {
  const request = indexedDB.open("idiolect", 1);
  request.onupgradeneeded = () =>
    request.result.createObjectStore(LINES, { keyPath: "id" }).createIndex("list", "list");
  const database = await outcome(request);
  const lines = await outcome(database.transaction(LINES).objectStore(LINES).index("list").getAll(kind));
  function erase() {
    const store = database.transaction(LINES, "readwrite").objectStore(LINES);
    for (const { id } of lines) store.delete(id);
    remember(kind, null, { lasting: true });
  }
  return { content: { ...blank(lines[0]?.id), about: JSON.parse(recall(kind)), lines }, erase };
}

async function keylessText(kind) {
  const saved = await SavedDocument.open(kind, "");
  return { content: saved.content, erase: () => saved.change({ whole: blank() }) };
}

/** Dictated lines join those that are there. Two recordings cannot share a document, so the older one waits. */
export async function adoptOwnerlessText(saved, kind, owner) {
  for (const read of owner ? [releasedLines, keylessText] : [releasedLines]) {
    const { content, erase } = await read(kind).catch(() => ({ content: blank() }));
    if (!content.lines.length || (saved.content.lines.length && kind === "recording")) continue;
    const changes = kind === "recording" ? [{ whole: content }] : content.lines.map((line) => ({ insert: line }));
    if ((await Promise.all(changes.map((change) => saved.change(change)))).every(Boolean)) await erase();
  }
}
