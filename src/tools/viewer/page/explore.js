/** The model with its live outline, the view sphere, and the neighbours of an aspect. */

import {
  call,
  colour,
  element,
  floats,
  input,
  latest,
  make,
  pen,
  radios,
  remember,
  remembered,
  report,
  show,
} from "./common.js";
import { posture, showSliders } from "./joints.js";
import { axes, Stage } from "./stage.js";

/**
 * @typedef {{lines: Record<string, string>, seconds: (number | null)[], aspect: number | null, note: string | null}} Answer
 * @typedef {{count: number, names: string[], lines: string}} Edges
 * @typedef {{id: number, az: number, el: number, come: Edges, go: Edges}} Neighbour
 */

/** @type {Record<string, number>} */
const WIDTHS = { crease: 0.8, contour: 1.3, outline: 2.2, missing: 4.5, extra: 4.5 };

const eye = {
  az: remembered("eye_az", 35),
  el: remembered("eye_el", 20),
  zoom: remembered("zoom", 1),
  x: remembered("x", 0),
  y: remembered("y", 0),
};
const pose = { az: remembered("az", eye.az), el: remembered("el", eye.el) };
const stage = new Stage(element("model", HTMLCanvasElement), eye);
const sphere = element("sphere", HTMLCanvasElement);
const frozen = input("frozen");
/** For each degree, its aspect and two errors. @type {Float32Array} */
let cells = new Float32Array();
/** @type {number | null} */
let aspect = null;
/** @type {import("./stage.js").Layer[]} */
let answered = [];
const backdrop = make("canvas", { width: 360, height: 180 });

const mode = radios("mode", () => {
  paintSphere();
  ask();
});
const map = radios("map", paintSphere);

let isMoving = false;
let settling = 0;

const ask = latest(async () => {
  /** @type {Answer} */
  const answer = await call("answer", { ...pose, ...posture(), mode: mode(), quick: isMoving });
  answered = Object.entries(answer.lines).map(([name, packed]) => ({
    points: floats(packed),
    colour: name,
    width: WIDTHS[name],
  }));
  showLines();
  for (const [place, seconds] of answer.seconds.entries()) {
    show(
      `time${place}`,
      seconds === null ? "–" : seconds < 1e-3 ? `${(1e6 * seconds).toFixed(1)} µs` : `${(1e3 * seconds).toFixed(1)} ms`,
    );
  }
  show("note", answer.note ?? "");
  if (answer.aspect === aspect) return;
  aspect = answer.aspect;
  paintSphere();
  listNeighbours();
});

const listNeighbours = latest(async () => {
  /** @type {{share: number, neighbours: Neighbour[]}} */
  const { share, neighbours } =
    aspect === null ? { share: 0, neighbours: [] } : await call("aspect", { id: aspect, ...posture() });
  show(
    "aspect",
    aspect === null
      ? "Aspect"
      : `Aspect ${aspect}: ${(100 * share).toFixed(2)}% of views, ${neighbours.length} neighbours`,
  );
  const row = (/** @type {Neighbour} */ { id, az, el, come, go }) => {
    const preview = () =>
      showLines(
        { points: floats(come.lines), colour: "contour", width: 5 },
        { points: floats(go.lines), colour: "missing", width: 5 },
      );
    const title = [...come.names.map((name) => `+ edge ${name}`), ...go.names.map((name) => `− edge ${name}`)].join(
      "\n",
    );
    const events = {
      onclick: () => goTo(az, el),
      onfocus: preview,
      onpointerenter: preview,
      onblur: () => showLines(),
      onpointerleave: () => showLines(),
    };
    const changes = [
      make("span", { className: "key contour" }, `${come.count} come `),
      make("span", { className: "key missing" }, `${go.count} go`),
    ];
    return make("li", {}, make("button", { title, ...events }, `Aspect ${id}: `, ...changes));
  };
  element("neighbours", HTMLElement).replaceChildren(...neighbours.map(row));
});

/** @param {import("./stage.js").Layer[]} more */
function showLines(...more) {
  const sight = axes(pose).slice(6);
  const ray = Float32Array.from([0.55, 0.75].flatMap((reach) => sight.map((value) => value * reach)));
  stage.layers = [...answered, ...more, ...(frozen.checked ? [{ points: ray, colour: "ink", width: 2 }] : [])];
  stage.redraw(false);
}

function paintSphere() {
  const [image, column] = [new ImageData(360, 180), mode() === "stored" ? 1 : 2];
  const worst = cells.reduce((most, value, place) => (place % 3 === column ? Math.max(most, value) : most), 1e-4);
  for (let place = 0; place < cells.length / 3; place++) {
    const [id, share] = [cells[3 * place], Math.sqrt(cells[3 * place + column] / worst)];
    // Lightness alone tells aspects apart, and only the current one has a hue of its own.
    const tone = (id * 0.618034) % 1;
    const rgb =
      map() === "error"
        ? [10 + 245 * share, 45 + 185 * share, 105 - 40 * share]
        : id === aspect
          ? [240, 150, 30]
          : [60 + 160 * tone, 105 + 125 * tone, 155 + 90 * tone];
    if (id >= 0) image.data.set([...rgb, 255], 4 * place);
  }
  pen(backdrop).putImageData(image, 0, 0);
  const range =
    map() === "error" ? ` The stated error runs from 0 (dark) to ${(100 * worst).toFixed(2)}% (yellow).` : "";
  show("scale", `Azimuth 0° to 360° across, elevation −90° to 90° up.${range}`);
  markPose();
}

function markPose() {
  const context = pen(sphere);
  context.imageSmoothingEnabled = false;
  context.clearRect(0, 0, 720, 360);
  context.drawImage(backdrop, 0, 0, 720, 360);
  context.beginPath();
  context.arc(2 * (((pose.az % 360) + 360) % 360), 2 * (90 - pose.el), 11, 0, 2 * Math.PI);
  for (const [place, name] of ["card", "ink"].entries()) {
    [context.strokeStyle, context.lineWidth] = [colour(name), 8 - 4 * place];
    context.stroke();
  }
}

/** @param {number} az @param {number} el */
function goTo(az, el) {
  if (!Number.isFinite(az + el)) return;
  Object.assign(pose, { az, el: Math.min(90, Math.max(-90, el)) });
  if (!frozen.checked) Object.assign(eye, pose);
  [input("az").value, input("el").value] = [pose.az, pose.el].map((degrees) => String(+degrees.toFixed(2)));
  remember({ ...pose, eye_az: eye.az, eye_el: eye.el, zoom: eye.zoom, x: eye.x, y: eye.y, frozen: +frozen.checked });
  stage.redraw();
  markPose();
  isMoving = true;
  ask();
  clearTimeout(settling);
  settling = setTimeout(() => {
    isMoving = false;
    ask();
  }, 120);
}

const showMesh = latest(async () => {
  // A store without its mesh still has outlines.
  const mesh = await call("mesh", posture()).catch(report);
  stage.triangles = floats(mesh?.triangles ?? "");
  stage.redraw();
});

const showSphere = latest(async () => {
  cells = floats((await call("sphere", posture())).cells);
  paintSphere();
});

let posing = 0;

/** Shows the subject anew. @param {boolean} hasStore @param {import("./joints.js").Joint[]} joints */
export async function open(hasStore, joints) {
  [aspect, cells] = [null, new Float32Array()];
  showSliders(joints, () => {
    goTo(pose.az, pose.el);
    showMesh();
    // The sphere takes a lookup for each degree, so it waits until the slider rests.
    clearTimeout(posing);
    if (hasStore) posing = setTimeout(() => showSphere().then(listNeighbours), 250);
  });
  goTo(pose.az, pose.el);
  await showMesh();
  if (hasStore) await showSphere();
  else paintSphere();
}

frozen.checked = remembered("frozen", 0) === 1;
frozen.onchange = () => goTo(pose.az, pose.el);
stage.onMove = () => (frozen.checked ? goTo(pose.az, pose.el) : goTo(eye.az, eye.el));
input("az").onchange = input("el").onchange = () => goTo(input("az").valueAsNumber, input("el").valueAsNumber);
sphere.onclick = (/** @type {MouseEvent} */ event) =>
  goTo((360 * event.offsetX) / sphere.clientWidth, 90 - (180 * event.offsetY) / sphere.clientHeight);
