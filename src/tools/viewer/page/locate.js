/** Ranked hypotheses over the image and among the range points, step by step. */

import { bytes, call, colour, element, encoded, floats, input, latest, make, pen, report, show } from "./common.js";
import { Stage, stroke } from "./stage.js";

/**
 * @typedef {{model: string, score: number, ambiguous: boolean, az: number, el: number, rvec: number[], tvec: number[], centre: number[], diagonal: number, steps: string[]}} Hypothesis
 * @typedef {{hypotheses: Hypothesis[], reason: string | null, notes: string[], width: number, intrinsics: number[], pixels: string, points: string}} Found
 */

/** Base 64 takes a third more, and the server 64 MiB. */
const MOST_BYTES = 47 << 20;
const overlay = element("overlay", HTMLCanvasElement);
const range = new Stage(element("range", HTMLCanvasElement), { az: 235, el: 25, zoom: 0.9, x: 0, y: 0 });
const backdrop = make("canvas", {});
const step = input("step");
/** @type {Found | null} */
let found = null;
let rank = 0;

const search = latest(async () => {
  const files = ["mask", "image", "depth"].map((id) => input(id).files?.[0]);
  if (!files[0]) return;
  found = null;
  choose(0);
  if (files.reduce((sum, file) => sum + (file?.size ?? 0), 0) > MOST_BYTES)
    throw new Error("the files pass the limit of 47 MiB");
  const given = input("intrinsics")
    .value.split(/[\s,;]+/)
    .filter(Boolean)
    .map(Number);
  if (given.length && (given.length !== 4 || given.some(Number.isNaN)))
    throw new Error("the intrinsics are four numbers: fx, fy, cx, cy");
  const [mask, image, depth] = await Promise.all(files.map(encoded));
  const settings = {
    intrinsics: given.length ? given : null,
    depth_scale: input("depth_scale").valueAsNumber,
    elevation: [input("least").valueAsNumber, 90],
  };
  report();
  show("verdict", "Searching…");
  /** @type {Found} */
  const answer = await call("locate", { mask, image, depth, ...settings }).finally(() => show("verdict", ""));
  const picture = new ImageData(bytes(answer.pixels), answer.width);
  [backdrop.width, backdrop.height] = [picture.width, picture.height];
  pen(backdrop).putImageData(picture, 0, 0);
  const guess = given.length ? [] : [`No intrinsics were given, so ${answer.intrinsics.join(", ")} are a guess.`];
  const remarks = [...answer.notes, ...(answer.reason ? [answer.reason] : [])];
  const sentences = remarks.map((remark) => `${remark[0].toUpperCase()}${remark.slice(1)}.`);
  show("verdict", [...guess, ...sentences].join(" "));
  found = answer;
  const row = (/** @type {Hypothesis} */ own, /** @type {number} */ place) => {
    const text = `${place + 1}. ${own.model}: ${own.score.toFixed(3)} at az ${own.az.toFixed(1)}°, el ${own.el.toFixed(1)}°${own.ambiguous ? ", ambiguous" : ""}`;
    return make("li", {}, make("button", { onclick: () => choose(place) }, text));
  };
  element("hypotheses", HTMLElement).replaceChildren(...answer.hypotheses.map(row));
  choose(0);
});

/** @param {number} place */
function choose(place) {
  const [own, list] = [found?.hypotheses[place], element("hypotheses", HTMLElement)];
  rank = place;
  if (!found) list.replaceChildren();
  for (const [other, button] of [...list.querySelectorAll("button")].entries())
    button.ariaPressed = String(other === place);
  step.max = String((own?.steps.length ?? 1) - 1);
  step.value = step.max;
  const listed = (/** @type {number[]} */ values) => values.map((value) => +value.toPrecision(6)).join(",");
  show("camera", own ? `--rvec ${listed(own.rvec)} --tvec ${listed(own.tvec)}` : "");
  draw();
}

/** @param {Float32Array} points @param {(x: number, y: number, z: number) => number[]} move */
function moved(points, move) {
  const all = new Float32Array(points.length);
  for (let k = 0; k < points.length; k += 3) all.set(move(points[k], points[k + 1], points[k + 2]), k);
  return all;
}

function draw() {
  const [own, context] = [found?.hypotheses[rank], pen(overlay)];
  [overlay.width, overlay.height] = [overlay.clientWidth, overlay.clientHeight];
  range.layers = [];
  range.redraw();
  if (!found || !own) {
    [context.fillStyle, context.font, context.textAlign] = [colour("quiet"), "16px system-ui, sans-serif", "center"];
    context.fillText(found ? "Nothing fits." : "Drop a mask here.", overlay.width / 2, overlay.height / 2);
    return;
  }
  show("step_shown", `${step.value} of ${step.max}`);
  const [[fx, fy, cx, cy], [x0, y0, z0]] = [found.intrinsics, own.centre];
  // Centred on the model, and about as wide.
  const zoom = (0.95 * Math.min(overlay.width, overlay.height) * z0) / (fx * own.diagonal);
  const [left, top] = [
    overlay.width / 2 - zoom * ((fx * x0) / z0 + cx),
    overlay.height / 2 - zoom * ((fy * y0) / z0 + cy),
  ];
  context.imageSmoothingEnabled = false;
  context.drawImage(backdrop, left - zoom / 2, top - zoom / 2, zoom * backdrop.width, zoom * backdrop.height);
  const outlines = [
    { points: floats(own.steps[0] ?? ""), colour: "crease", width: 0.8 },
    { points: floats(own.steps[step.valueAsNumber] ?? ""), colour: "outline", width: 2 },
  ];
  for (const layer of outlines)
    stroke(context, {
      ...layer,
      points: moved(layer.points, (x, y, z) => [left + zoom * ((fx * x) / z + cx), top + zoom * ((fy * y) / z + cy)]),
    });
  const upright = (/** @type {Float32Array} */ points) =>
    moved(points, (x, y, z) => [x - x0, z - z0, y0 - y].map((value) => value / own.diagonal));
  range.layers = [{ points: floats(found.points), colour: "missing", width: 1.5, dots: true }, outlines[1]].map(
    (layer) => ({ ...layer, points: upright(layer.points) }),
  );
}

/** Files that were dropped, each to its place by its name. @param {FileList} files */
export function take(files) {
  for (const file of files) {
    const [name, one] = [file.name.toLowerCase(), new DataTransfer()];
    one.items.add(file);
    input(
      /mask/.test(name)
        ? "mask"
        : /depth|range/.test(name)
          ? "depth"
          : /image|rgb|\.jpe?g$/.test(name)
            ? "image"
            : "mask",
    ).files = one.files;
  }
  search();
}

for (const id of ["mask", "image", "depth", "intrinsics", "depth_scale", "least"]) input(id).onchange = search;
step.oninput = draw;
new ResizeObserver(draw).observe(overlay);
addEventListener("theme", draw);
