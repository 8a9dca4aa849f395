// A list of the profile's, with a form that adds an entry or edits one.

import { byId, element, listButton, redraw, removing, setText } from "./dom.js";
import { action, announce, moveOn, reportFailure } from "./messages.js";
import { refreshProfile } from "./speakers.js";
import { onChange, set, state, watch } from "./state.js";

const MOST_SHOWN = 200; // a formulary has thousands

onChange("notice", (notice) => {
  byId("put-back").hidden = !notice?.putBack;
  byId("put-back").onclick = notice?.putBack;
});

/**
 * `kind` starts the ids of its elements. `part` is the profile's field, which `change` adds to and removes from.
 * `keyOf` names an entry to the server, and `nameOf` to the user. `read` makes one from the form, `fill` does the
 * reverse, and `describe` shows one.
 */
export function editList(kind, part, { change, keyOf, nameOf, read, fill, describe }) {
  const [form, list, search] = ["form", "list", "search"].map((name) => byId(`${kind}-${name}`));
  const [firstField, save, cancel] = [
    form.elements[0],
    form.querySelector(".primary"),
    form.querySelector("[type=reset]"),
  ];
  const addText = save.textContent;
  let editing = null;
  let lastChange = Promise.resolve();

  /** In the order in which they were made. */
  function send(add, remove) {
    const { speaker } = state;
    const apply = () => change(speaker, { add, remove: remove.map(keyOf) });
    return (lastChange = lastChange.then(apply, apply)).then(refreshProfile);
  }

  function setEditing(entry) {
    editing = entry;
    save.textContent = entry ? "Save" : addText;
    cancel.hidden = !entry;
  }

  function item(entry) {
    const name = nameOf(entry);
    const edit = () => {
      setEditing(entry);
      fill(entry);
      firstField.focus();
    };
    const putBack = action(async () => {
      firstField.focus();
      await send([entry], []);
      announce("words-status", `Put ${name} back.`);
    });
    const remove = action(async ({ currentTarget }) => {
      await removing(currentTarget, () => send([], [entry]), firstField);
      set("notice", { id: "words-status", text: `Removed ${name}.`, putBack });
    });
    const buttons = [listButton("Edit", `Edit ${name}`, edit), listButton("Remove", `Remove ${name}`, remove)];
    return element("li", {}, element("span", { className: "grow" }, ...describe(entry)), ...buttons);
  }

  // The form is emptied at once, so that the next entry can be typed while this one is on its way.
  form.onsubmit = async (event) => {
    event.preventDefault();
    const [edited, entry, { speaker }] = [editing, read(editing), state];
    form.reset();
    moveOn();
    try {
      await send([entry], edited ? [edited] : []);
      announce("words-status", `Saved ${nameOf(entry)}.`);
    } catch (error) {
      const isFormFree = !firstField.value && speaker === state.speaker;
      // With no code, the message outlasts an outage: it is then all that is left of the entry.
      reportFailure(isFormFree ? error : { message: `${nameOf(entry)} was not saved. ${error.message}` });
      if (!isFormFree) return;
      setEditing(edited);
      fill(entry);
    }
  };
  form.onreset = () => {
    if (form.contains(document.activeElement)) firstField.focus();
    setEditing(null);
  };

  let listed = "";
  function draw() {
    const entries = state.profile?.[part] ?? [];
    const isLong = entries.length > MOST_SHOWN;
    const wanted = isLong ? search.value.trim().toLowerCase() : "";
    const shown = entries.filter((entry) => nameOf(entry).toLowerCase().includes(wanted)).slice(-MOST_SHOWN);
    search.parentElement.hidden = !isLong;
    setText(search.previousSibling, `Search all ${entries.length.toLocaleString()}. At most ${MOST_SHOWN} are shown.`);
    if (listed !== (listed = JSON.stringify(shown))) redraw(list, shown.map(item).reverse());
  }
  search.oninput = draw;
  watch("speaker", () => form.reset());
  watch("profile", draw);
}
