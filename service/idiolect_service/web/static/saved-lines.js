// The transcripts' lines in the browser's own database. They are text alone: no audio is put there.

import { showProblem } from "./dom.js";

const LINES = "lines";
const NOT_KEPT = "This browser does not let the page keep its text. Download it before you leave.";
let database = null;

const outcome = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

async function open() {
  const request = indexedDB.open("idiolect", 1);
  request.onupgradeneeded = () =>
    request.result.createObjectStore(LINES, { keyPath: "id" }).createIndex("list", "list");
  database = await outcome(request);
}

const opened = open().catch(() => {});

/** In the order of their ids. */
export async function loadLines(list) {
  await opened;
  return database ? outcome(database.transaction(LINES).objectStore(LINES).index("list").getAll(list)) : [];
}

/** A line is a record of its own, so an edit costs the same in any transcript, and two tabs lose nothing. */
export const saveLine = (line) => write((lines) => lines.put(line));

export const forgetLines = (gone) => write((lines) => gone.forEach(({ id }) => lines.delete(id)));

async function write(change) {
  await opened;
  try {
    const transaction = database.transaction(LINES, "readwrite");
    transaction.onabort = () => showProblem({ message: NOT_KEPT });
    change(transaction.objectStore(LINES));
    transaction.commit();
  } catch {
    showProblem({ message: NOT_KEPT });
  }
}
