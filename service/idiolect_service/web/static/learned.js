// The picture of the sounds that a profile holds.

import { byId, duration, element } from "./dom.js";
import { state, watch } from "./state.js";

// Each CMU phone, as the bracketed letters of a word. Vowels come first.
const EXAMPLES = {
  IY: "s[ee]", IH: "s[i]t", EY: "d[ay]", EH: "b[e]d", AE: "c[a]t", AA: "sp[a]", AO: "s[aw]", OW: "g[o]",
  UH: "p[u]t", UW: "t[oo]", AH: "c[u]p", ER: "h[er]", AY: "m[y]", AW: "n[ow]", OY: "b[oy]", P: "[p]en",
  B: "[b]ig", T: "[t]en", D: "[d]og", K: "[k]ey", G: "[g]et", CH: "[ch]in", JH: "[j]am", F: "[f]an",
  V: "[v]an", TH: "[th]in", DH: "[th]is", S: "[s]un", Z: "[z]oo", SH: "[sh]e", ZH: "A[s]ia", HH: "[h]at",
  M: "[m]ap", N: "[n]et", NG: "si[ng]", L: "[l]eg", R: "[r]ed", W: "[w]et", Y: "[y]es",
};
const SHADE_FROM_SECONDS = [0.001, 0.25, 0.75, 2];

function tile([phone, example], heard) {
  const seconds = heard[phone] ?? 0;
  const [before, letters, after] = example.split(/[[\]]/);
  const title = `“${letters}” in “${before}${letters}${after}”: ${seconds.toFixed(2)} s`;
  const shade = SHADE_FROM_SECONDS.filter((least) => seconds >= least).length;
  const properties = { title, ariaLabel: title, className: `shade-${shade}` };
  return element("li", properties, before, element("b", {}, letters), after);
}

function summary(profile) {
  if (!profile) return state.speaker === null ? "Choose or create a speaker, and it learns their voice." : "";
  if (profile.warning) return profile.warning.message;
  const heard = Object.values(profile.heard_seconds ?? {}).filter((seconds) => seconds >= SHADE_FROM_SECONDS[0]);
  const sounds = Object.keys(EXAMPLES).length;
  return `${heard.length} of ${sounds} sounds, from ${duration(profile.enrolled_seconds)} of speech.`;
}

watch("profile", (profile) => {
  byId("sounds").replaceChildren(...Object.entries(EXAMPLES).map((sound) => tile(sound, profile?.heard_seconds ?? {})));
  byId("learned-summary").textContent = summary(profile);
});
