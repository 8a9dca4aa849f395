// Building and updating elements. Strings only ever become text nodes.

const METER_FLOOR_DECIBELS = -60;
const DOWNLOAD_MILLISECONDS = 60_000;

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const quietButton = (text, label, onclick) =>
  element("button", { type: "button", className: "quiet", ariaLabel: label, onclick }, text);

/** A list moves under the pointer, so the second click of a double one would hit another item. */
export const listButton = (text, label, onclick) =>
  quietButton(text, label, (event) => event.detail < 2 && onclick(event));

export const plainButton = (text, onclick) => element("button", { type: "button", onclick }, text);

/** A screen reader reads a status out each time that it is set, even to the same text. */
export function setText(part, text) {
  if (part.textContent !== text) part.textContent = text;
}

/** Unlike `disabled`, this leaves the keyboard's place on the button. Its handler must check for itself. */
export const dim = (button, isDimmed) => button.setAttribute("aria-disabled", isDimmed);

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

/** Whether the user agrees to something that cannot be undone. */
export function confirmed(title, consequence, verb) {
  const dialog = byId("confirm-dialog");
  byId("confirm-title").textContent = title;
  byId("confirm-text").textContent = consequence;
  byId("confirm-yes").textContent = verb;
  byId("confirm-yes").onclick = () => dialog.close("yes");
  byId("confirm-no").onclick = () => dialog.close();
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

/** Redraws a list without taking the keyboard's place in it away. */
export function redraw(list, items) {
  const focused = list.contains(document.activeElement) && document.activeElement.ariaLabel;
  list.replaceChildren(...items);
  [...list.querySelectorAll("button")].find((button) => button.ariaLabel === focused)?.focus();
}

/** For a remove button: once its item is gone, the keyboard goes to the next item's, or to `fallback`. */
export async function removing(button, remove, fallback) {
  const list = button.closest("ul");
  const place = [...list.children].indexOf(button.closest("li"));
  await remove();
  ((list.children[place] ?? list.children[place - 1])?.lastChild ?? fallback).focus();
}

export const levelOn = (meter) => (peak) => {
  meter.value = peak && 1 - (20 * Math.log10(peak)) / METER_FLOOR_DECIBELS;
};

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export function duration(seconds) {
  if (seconds < 10) return `${Number(seconds.toFixed(1))} s`;
  const whole = Math.round(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export function clock(seconds) {
  const whole = Math.floor(seconds);
  const [hours, minutes, rest] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const two = (number) => String(number).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}
