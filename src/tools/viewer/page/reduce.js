/** Picks the parts and faces that a reduced model keeps. */

import { bytes, call, element, floats, input, latest, make, radios, report, show } from "./common.js";
import { Stage } from "./stage.js";

/**
 * What is left out.
 * @typedef {{parts: number[], faces: number[], min_part: number, simplify: number}} Picks
 * @typedef {{parts: number[], children: Map<string, Branch>}} Branch
 */

const SLIDERS = /** @type {const} */ (["min_part", "simplify"]);
const eye = { az: 35, el: 20, zoom: 1, x: 0, y: 0 };
const [whole, kept] = ["whole", "kept"].map((id) => new Stage(element(id, HTMLCanvasElement), eye));
const [undo, download] = ["undo", "download"].map((id) => element(id, HTMLButtonElement));
const picking = radios("pick", () => {});
/** The last is the present. @type {Picks[]} */
const history = [{ parts: [], faces: [], min_part: 0, simplify: 0 }];
const now = () => history[history.length - 1];
/** Each triangle's. */
const numbers = { parts: new Uint32Array(), faces: new Uint32Array() };
/** @type {Map<HTMLInputElement, number[]>} */
const boxes = new Map();
/** @type {string[]} */
let names = [];
let choice = "";
let file = "";

const evaluate = latest(async () => {
  const picks = now();
  show("left", "working…");
  /** @type {{choice: string, triangles: string, lost: number}} */
  const answer = await call("reduce", picks).catch((error) => {
    show("left", "");
    throw error;
  });
  [choice, kept.triangles] = [answer.choice, floats(answer.triangles)];
  kept.redraw();
  if (picks !== now()) return;
  download.disabled = false;
  show(
    "left",
    `${(kept.triangles.length / 9).toLocaleString()} of ${numbers.parts.length.toLocaleString()} triangles · ${(100 * answer.lost).toFixed(1)}% of the outline lost`,
  );
});

function tick() {
  const dropped = new Set(now().parts);
  for (const [box, parts] of boxes) {
    box.checked = parts.every((part) => !dropped.has(part));
    box.indeterminate = !box.checked && parts.some((part) => !dropped.has(part));
  }
}

function refresh() {
  const [parts, faces] = [new Set(now().parts), new Set(now().faces)];
  whole.isMarked = (triangle) => parts.has(numbers.parts[triangle]) || faces.has(numbers.faces[triangle]);
  whole.redraw();
  for (const key of SLIDERS) {
    input(key).valueAsNumber = now()[key];
    show(`${key}_shown`, `${+(100 * now()[key]).toFixed(2)}% of the diagonal`);
  }
  [undo.disabled, download.disabled] = [history.length === 1, true];
  tick();
  report();
  evaluate();
}

/** @param {Partial<Picks>} changes */
function change(changes) {
  history.push({ ...now(), ...changes });
  refresh();
}

/** Leaves them out, or if all are out, takes them back. @param {"parts" | "faces"} kind @param {number[]} picked */
function toggle(kind, picked) {
  const dropped = new Set(now()[kind]);
  const restores = picked.every((number) => dropped.has(number));
  for (const number of picked) dropped[restores ? "delete" : "add"](number);
  change({ [kind]: [...dropped] });
}

/** @returns {Branch} */
const twig = () => ({ parts: [], children: new Map() });

function growTree() {
  const [wanted, used] = [input("search").value.toLowerCase(), new Set(numbers.parts)];
  const root = twig();
  for (const [part, name] of names.entries()) {
    if (!used.has(part) || !name.toLowerCase().includes(wanted)) continue;
    let branch = root;
    for (const step of (name || "(no name)").split("/")) {
      const child = branch.children.get(step) ?? twig();
      branch.children.set(step, child);
      child.parts.push(part);
      branch = child;
    }
  }
  boxes.clear();
  /** @type {(branch: Branch) => HTMLElement[]} */
  const rows = (branch) =>
    [...branch.children].map(([name, child]) => {
      const box = make("input", { type: "checkbox", onchange: () => toggle("parts", child.parts) });
      const label = make("label", {}, box, name);
      boxes.set(box, child.parts);
      const open = wanted !== "" || branch.children.size === 1;
      return make(
        "li",
        {},
        child.children.size
          ? make("details", { open }, make("summary", {}, label), make("ul", {}, ...rows(child)))
          : label,
      );
    });
  element("tree", HTMLElement).replaceChildren(...rows(root));
  tick();
}

/** @param {string} text */
const load = async (text) => change(await call("choice", { text }));

/** @param {string} name */
export async function open(name) {
  if (file) return;
  show("left", "reading the whole model…");
  /** @type {{triangles: string, parts: string, faces: string, names: string[], choice: string | null}} */
  const answer = await call("whole").finally(() => show("left", ""));
  [file, names, whole.triangles] = [`${name}.choice.txt`, answer.names, floats(answer.triangles)];
  [numbers.parts, numbers.faces] = [answer.parts, answer.faces].map((packed) => new Uint32Array(bytes(packed).buffer));
  growTree();
  if (answer.choice) await load(answer.choice);
  else refresh();
}

whole.onMove = () => kept.redraw();
kept.onMove = () => whole.redraw();
whole.onPick = (/** @type {Set<number>} */ triangles) => {
  const kind = picking() === "faces" ? "faces" : "parts";
  toggle(
    kind,
    [...triangles].map((triangle) => numbers[kind][triangle]),
  );
};
for (const key of SLIDERS) input(key).onchange = () => change({ [key]: input(key).valueAsNumber });
input("search").oninput = growTree;
input("choice").onchange = () => input("choice").files?.[0]?.text().then(load).catch(report);
undo.onclick = () => {
  history.pop();
  refresh();
};
download.onclick = () =>
  make("a", { href: URL.createObjectURL(new Blob([choice], { type: "text/plain" })), download: file }).click();
addEventListener("keydown", (event) => {
  if (event.key === "z" && (event.ctrlKey || event.metaKey) && undo.offsetParent && event.target !== input("search"))
    undo.click();
});
