/** The header: which model, which tool, and how far its store is. */

import { call, element, make, radios, remember, remembered, report, show } from "./common.js";
import * as explore from "./explore.js";
import * as locate from "./locate.js";
import * as reduce from "./reduce.js";
import * as track from "./track.js";

/** @typedef {{name: string, stage: string, share: number, summary: string | null, error: string | null, joints: import("./joints.js").Joint[]}} Subject */

const chooser = element("subject", HTMLSelectElement);
const progress = element("progress", HTMLProgressElement);
const tab = radios("tab", showTab);
const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** @param {boolean} isDark */
function setTheme(isDark) {
  document.documentElement.classList.toggle("dark", isDark);
  dispatchEvent(new Event("theme"));
}

function showTab() {
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== tab();
  report();
  if (tab() === "reduce") reduce.open(chooser.value).catch(report);
}

/** Follows the store until it is built. @param {boolean} isNew */
async function follow(isNew) {
  /** @type {Subject[]} */
  const subjects = await call("state", { subject: 0 });
  const place = subjects[remembered("subject", 0)] ? remembered("subject", 0) : 0;
  const { name, stage, share, summary, error, joints } = subjects[place];
  if (isNew) {
    remember({ subject: place });
    chooser.replaceChildren(...subjects.map((subject) => make("option", { value: subject.name }, subject.name)));
    [chooser.selectedIndex, document.title] = [place, `${name} – aspect view`];
    showTab();
  }
  show("status", summary ?? (error ? "" : `Building the store: ${stage}`));
  [progress.hidden, progress.value] = [Boolean(summary ?? error), share];
  if (error) throw new Error(error);
  if (!summary) setTimeout(() => follow(false).catch(report), 400);
  if (isNew || summary) await explore.open(Boolean(summary), joints);
}

chooser.onchange = () => {
  remember({ subject: chooser.selectedIndex });
  follow(true).catch(report);
};
element("theme", HTMLElement).onclick = () => setTheme(!document.documentElement.classList.contains("dark"));
prefersDark.onchange = () => setTheme(prefersDark.matches);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  const files = event.dataTransfer?.files;
  if (!files) return;
  const isTracked = tab() === "track" || (tab() !== "locate" && [...files].some(track.isLines));
  document.querySelector(`input[value=${isTracked ? "track" : "locate"}]`)?.dispatchEvent(new MouseEvent("click"));
  (isTracked ? track : locate).take(files);
});
// An address that was pasted in.
addEventListener("hashchange", () => location.reload());
setTheme(prefersDark.matches);
follow(true).catch(report);
