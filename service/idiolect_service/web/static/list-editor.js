// A list of the profile's, with a form that adds an entry or edits one.

import { action, byId, element, quietButton, redraw, removing } from "./dom.js";
import { refreshProfile, state, watch } from "./state.js";

/**
 * `kind` starts the ids of its elements. `part` is the profile's field, which `load` and `store` read and write.
 * `nameOf` tells entries apart. `read` makes one from the form, `fill` does the reverse, and `describe` shows one.
 */
export function editList(kind, part, { load, store, nameOf, read, fill, describe }) {
  const [form, list] = [byId(`${kind}-form`), byId(`${kind}-list`)];
  const [firstField, save, cancel] = [
    form.elements[0],
    form.querySelector(".primary"),
    form.querySelector("[type=reset]"),
  ];
  const addText = save.textContent;
  let editing = null;
  let lastChange = Promise.resolve();

  /** The server takes only whole lists. So changes go one by one, each to a fresh copy with any new corrections. */
  function change(gone, added, outcome) {
    const { speaker } = state;
    const names = gone.map(nameOf);
    const apply = async () => {
      await store(speaker, [...(await load(speaker)).filter((entry) => !names.includes(nameOf(entry))), ...added]);
      byId("words-status").textContent = outcome;
      await refreshProfile();
    };
    return (lastChange = lastChange.then(apply, apply));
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
    const remove = action(({ currentTarget }) =>
      removing(currentTarget, () => change([entry], [], `Removed ${name}.`), firstField),
    );
    const buttons = [quietButton("Edit", `Edit ${name}`, edit), quietButton("Remove", `Remove ${name}`, remove)];
    return element("li", {}, element("span", { className: "grow" }, ...describe(entry)), ...buttons);
  }

  form.onsubmit = action(async () => {
    const entry = read(editing);
    await change(editing ? [editing, entry] : [entry], [entry], `Saved ${nameOf(entry)}.`);
    form.reset();
  });
  form.onreset = () => {
    if (form.contains(document.activeElement)) firstField.focus();
    setEditing(null);
  };

  let listed = "";
  watch("speaker", () => form.reset());
  watch("profile", (profile) => {
    const entries = profile?.[part] ?? [];
    if (listed !== (listed = JSON.stringify(entries))) redraw(list, entries.map(item).reverse());
  });
}
