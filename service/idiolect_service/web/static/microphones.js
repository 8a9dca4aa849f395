// The choice of microphone.

import { byId } from "./dom.js";
import { recall, remember } from "./memory.js";

export const UNPLUGGED = "The microphone was disconnected.";
const menu = byId("microphone");

export const chosenMicrophone = () => recall("microphone") ?? undefined;

/** A browser names the microphones only once one has been allowed. */
export async function listMicrophones() {
  const devices = (await navigator.mediaDevices?.enumerateDevices()) ?? [];
  const named = devices.filter(({ kind, label, deviceId }) => kind === "audioinput" && label && deviceId !== "default");
  const options = named.map(({ label, deviceId }) => new Option(label, deviceId));
  const chosen = chosenMicrophone() ?? "";
  if (chosen && !options.some(({ value }) => value === chosen))
    options.push(new Option("The one chosen earlier", chosen));
  menu.replaceChildren(new Option("The system's default", ""), ...options);
  menu.value = chosen;
  byId("microphone-note").hidden = named.length > 0;
}

menu.onchange = () => remember("microphone", menu.value || null, { lasting: true });
navigator.mediaDevices?.addEventListener("devicechange", listMicrophones);
listMicrophones();
