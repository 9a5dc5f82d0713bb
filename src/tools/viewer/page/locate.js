/** Ranked hypotheses over the image and among the range points, step by step. */

import { bytes, call, colour, element, encoded, floats, input, latest, make, pen, report, show } from "./common.js";
import { brief } from "./joints.js";
import { Stage, stroke } from "./stage.js";

/**
 * @typedef {{model: string, score: number, confidence: number, ambiguous: boolean, az: number, el: number, rvec: number[], tvec: number[], centre: number[], diagonal: number, joints: {name: string, value: number, unsure: boolean}[], steps: {points: string, pixels: string}[]}} Hypothesis
 * @typedef {{hypotheses: Hypothesis[], reason: string | null, notes: string[], is_guessed: boolean, width: number, intrinsics: number[], pixels: string, points: string}} Found
 */

/** Base 64 takes a third more, and the server 64 MiB. */
const MOST_BYTES = 47 << 20;
/** The field that a dropped file goes to, by its name. */
const PLACES = [
  { pattern: /mask/, id: "mask" },
  { pattern: /\.(ya?ml|xml|txt|bin)$|(calib|cam).*\.json$/, id: "calibration" },
  { pattern: /depth|range/, id: "depth" },
  { pattern: /image|rgb|\.jpe?g$/, id: "image" },
];
const overlay = element("overlay", HTMLCanvasElement);
const range = new Stage(element("range", HTMLCanvasElement), { az: 235, el: 25, zoom: 0.9, x: 0, y: 0 });
const backdrop = make("canvas", {});
const step = input("step");
/** @type {Found | null} */
let found = null;
let rank = 0;

/** @param {string} id */
function numbers(id) {
  return input(id)
    .value.split(/[\s,;]+/)
    .filter(Boolean)
    .map(Number);
}

const search = latest(async () => {
  const files = ["mask", "image", "depth", "calibration"].map((id) => input(id).files?.[0]);
  if (!files[0]) return;
  found = null;
  choose(0);
  if (files.reduce((sum, file) => sum + (file?.size ?? 0), 0) > MOST_BYTES)
    throw new Error("the files pass the limit of 47 MiB");
  const given = numbers("intrinsics");
  const distortion = numbers("distortion");
  if (given.length && (given.length !== 4 || given.some(Number.isNaN)))
    throw new Error("the intrinsics are four numbers: fx, fy, cx, cy");
  if (distortion.some(Number.isNaN)) throw new Error("the distortion is a list of numbers: k1, k2, p1, p2, k3");
  const [mask, image, depth, calibration] = await Promise.all(files.map(encoded));
  const settings = {
    intrinsics: given.length ? given : null,
    distortion,
    fisheye: input("fisheye").checked,
    calibration,
    camera_id: input("camera_id").value.trim() || null,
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
  const guess = answer.is_guessed ? [`No intrinsics were given, so ${answer.intrinsics.join(", ")} are a guess.`] : [];
  const remarks = [...answer.notes, ...(answer.reason ? [answer.reason] : [])];
  const sentences = remarks.map((remark) => `${remark[0].toUpperCase()}${remark.slice(1)}.`);
  show("verdict", [...guess, ...sentences].join(" "));
  found = answer;
  const row = (/** @type {Hypothesis} */ own, /** @type {number} */ place) => {
    const text = `${place + 1}. ${own.model}: ${own.score.toFixed(3)} at az ${own.az.toFixed(1)}°, el ${own.el.toFixed(1)}°, confidence ${own.confidence.toFixed(2)}${own.ambiguous ? ", ambiguous" : ""}`;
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
  const joints = own?.joints.map(
    ({ name, value, unsure }) => ` --joint ${name}=${brief(value)}${unsure ? " (unsure)" : ""}`,
  );
  show("camera", own ? `--rvec ${listed(own.rvec)} --tvec ${listed(own.tvec)}${joints?.join("")}` : "");
  draw();
}

/** @param {Float32Array} points @param {(x: number, y: number, z: number) => number[]} move */
function moved(points, move) {
  const all = new Float32Array(points.length);
  for (let k = 0; k < points.length; k += 3) all.set(move(points[k], points[k + 1], points[k + 2]), k);
  return all;
}

/** Along one axis, of the points that have a place. @param {Float32Array} points @param {number} axis */
function extent(points, axis) {
  const own = points.filter((value, place) => place % 3 === axis && Number.isFinite(value)).sort();
  const least = own[0] ?? 0;
  const most = own.at(-1) ?? 0;
  return { middle: (least + most) / 2, length: most - least };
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
  const [x0, y0, z0] = own.centre;
  // Centred on the model's outline, with some room round it.
  const [across, down] = [0, 1].map((axis) => extent(floats(own.steps.at(-1)?.pixels ?? ""), axis));
  const zoom = 0.75 * Math.min(overlay.width / (across.length + 1), overlay.height / (down.length + 1));
  const left = overlay.width / 2 - zoom * across.middle;
  const top = overlay.height / 2 - zoom * down.middle;
  context.imageSmoothingEnabled = false;
  context.drawImage(backdrop, left - zoom / 2, top - zoom / 2, zoom * backdrop.width, zoom * backdrop.height);
  const chosen = own.steps[step.valueAsNumber];
  const outlines = [
    { points: floats(own.steps[0]?.pixels ?? ""), colour: "crease", width: 0.8 },
    { points: floats(chosen?.pixels ?? ""), colour: "outline", width: 2 },
  ];
  for (const layer of outlines)
    stroke(context, { ...layer, points: moved(layer.points, (x, y) => [left + zoom * x, top + zoom * y]) });
  const upright = (/** @type {Float32Array} */ points) =>
    moved(points, (x, y, z) => [x - x0, z - z0, y0 - y].map((value) => value / own.diagonal));
  range.layers = [
    { points: floats(found.points), colour: "missing", width: 1.5, dots: true },
    { ...outlines[1], points: floats(chosen?.points ?? "") },
  ].map((layer) => ({ ...layer, points: upright(layer.points) }));
}

/** Files that were dropped, each to its place by its name. @param {FileList} files */
export function take(files) {
  for (const file of files) {
    const [name, one] = [file.name.toLowerCase(), new DataTransfer()];
    one.items.add(file);
    input(PLACES.find(({ pattern }) => pattern.test(name))?.id ?? "mask").files = one.files;
  }
  search();
}

for (const id of [
  "mask",
  "image",
  "depth",
  "calibration",
  "camera_id",
  "intrinsics",
  "distortion",
  "fisheye",
  "depth_scale",
  "least",
])
  input(id).onchange = search;
step.oninput = draw;
new ResizeObserver(draw).observe(overlay);
addEventListener("theme", draw);
