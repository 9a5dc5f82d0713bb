/** Plays a tracked video: each frame with the outline at its pose, and the confidence over time. */

import { bytes, call, colour, element, encoded, floats, input, latest, make, pen, report, show } from "./common.js";

/**
 * @typedef {{file: string | null, time: number, model: string, state: string, confidence: number, ms: number, intrinsics: number[]}} Line
 * @typedef {{ends: string, width: number | null, pixels: string | null}} Answer
 */

const screen = element("screen", HTMLCanvasElement);
const timeline = element("timeline", HTMLCanvasElement);
const button = element("play", HTMLButtonElement);
const slider = input("frame");
const backdrop = make("canvas", {});
const video = make("video", { muted: true, preload: "auto" });
/** @type {Line[]} */
let lines = [];
/** @type {Map<string, File>} */
let pictures = new Map();
/** What is on the screen. @type {{line: Line, ends: Float32Array} | null} */
let shown = null;
let isPlaying = false;

/** @param {File} file */
export const isLines = (file) => /\.(jsonl?|ndjson)$/i.test(file.name);

/** @param {Line} line */
const tint = (line) => colour(line.state === "tracking" ? "contour" : "missing");

/** The seconds for which a frame shows. @param {number} place */
function duration(place) {
  const gap = (lines[place + 1]?.time ?? 0) - lines[place].time;
  return gap > 0 ? gap : lines[place].time - (lines[place - 1]?.time ?? -1 / 30);
}

/** Resolves when the video has done what `start` begins. @param {"onseeked" | "onloadeddata"} event @param {() => void} start */
function waitFor(event, start) {
  return new Promise((resolve, reject) => {
    video[event] = resolve;
    video.onerror = () => reject(new Error("the browser cannot play this video: give its frames as pictures"));
    start();
  });
}

/** @param {string} text @param {number} place @returns {Line} */
function parsed(text, place) {
  try {
    const line = JSON.parse(text);
    if (line.state && line.intrinsics && Number.isFinite(line.confidence + line.time + line.ms)) return line;
  } catch {}
  throw new Error(`line ${place + 1} is not one that \`aspect track --json\` printed`);
}

async function load() {
  const file = input("lines").files?.[0];
  const frames = [...(input("frames").files ?? [])];
  play(false);
  report();
  lines = [];
  if (!file) return;
  lines = (await file.text()).trim().split("\n").map(parsed);
  pictures = new Map(frames.map((frame) => [frame.name, frame]));
  URL.revokeObjectURL(video.src);
  video.removeAttribute("src");
  if (frames.length && !lines[0].file)
    await waitFor("onloadeddata", () => {
      video.src = URL.createObjectURL(frames[0]);
    });
  slider.max = String(lines.length - 1);
  slider.value = "0";
  button.disabled = false;
  await update();
}

/** Puts a frame's picture on the backdrop. With none given, the outline plays by itself. @param {number} place @param {Answer} answer */
async function paint(place, answer) {
  const [, , cx, cy] = lines[place].intrinsics;
  if (answer.pixels && answer.width) {
    const picture = new ImageData(bytes(answer.pixels), answer.width);
    Object.assign(backdrop, { width: picture.width, height: picture.height });
    pen(backdrop).putImageData(picture, 0, 0);
  } else if (video.src) {
    await waitFor("onseeked", () => {
      video.currentTime = lines[place].time + duration(place) / 2;
    });
    Object.assign(backdrop, { width: video.videoWidth, height: video.videoHeight });
    pen(backdrop).drawImage(video, 0, 0);
  } else Object.assign(backdrop, { width: 2 * cx, height: 2 * cy });
}

const update = latest(async () => {
  const place = slider.valueAsNumber;
  const line = lines[place];
  if (!line) return;
  const began = performance.now();
  const wasPlaying = isPlaying;
  const name = line.file?.split(/[\\/]/).pop();
  try {
    if (name && pictures.size && !pictures.has(name)) throw new Error(`${name} is not among the frames`);
    /** @type {Answer} */
    const answer = await call("frame", { ...line, picture: await encoded(pictures.get(name ?? "")) });
    await paint(place, answer);
    shown = { line, ends: floats(answer.ends) };
  } catch (error) {
    play(false);
    throw error;
  }
  show("frame_shown", `${place} of ${slider.max}`);
  show("estimate", `${line.model}: ${line.state}, confidence ${line.confidence.toFixed(2)}, ${line.ms.toFixed(2)} ms`);
  draw();
  if (wasPlaying) {
    await new Promise((resolve) =>
      setTimeout(resolve, 1000 * Math.min(duration(place), 1) + began - performance.now()),
    );
    advance();
  }
});

function advance() {
  if (slider.value === slider.max) play(false);
  if (!isPlaying) return;
  slider.stepUp();
  update();
}

/** @param {boolean} isOn */
function play(isOn) {
  isPlaying = isOn;
  button.textContent = isOn ? "Pause" : "Play";
}

function drawTimeline() {
  const context = pen(timeline);
  const width = timeline.width / lines.length;
  context.clearRect(0, 0, timeline.width, timeline.height);
  for (const [place, line] of lines.entries()) {
    context.fillStyle = tint(line);
    context.fillRect(place * width, timeline.height, width + 0.5, -timeline.height * Math.max(line.confidence, 0.06));
  }
  context.fillStyle = colour("ink");
  context.fillRect((slider.valueAsNumber + 0.5) * width - 1.5, 0, 3, timeline.height);
}

function draw() {
  const context = pen(screen);
  Object.assign(screen, { width: screen.clientWidth, height: screen.clientHeight });
  drawTimeline();
  if (!shown) {
    Object.assign(context, { fillStyle: colour("quiet"), font: "16px system-ui, sans-serif", textAlign: "center" });
    context.fillText("Drop a tracked video's lines and frames here.", screen.width / 2, screen.height / 2);
    return;
  }
  const zoom = Math.min(screen.width / backdrop.width, screen.height / backdrop.height);
  context.translate((screen.width - zoom * backdrop.width) / 2, (screen.height - zoom * backdrop.height) / 2);
  context.scale(zoom, zoom);
  context.drawImage(backdrop, 0, 0);
  // A pixel's centre lies on whole coordinates, and in a canvas between them.
  context.translate(0.5, 0.5);
  const { line, ends } = shown;
  for (let at = 0; at < ends.length; at += 4) {
    context.moveTo(ends[at], ends[at + 1]);
    context.lineTo(ends[at + 2], ends[at + 3]);
  }
  Object.assign(context, { strokeStyle: colour("card"), lineWidth: 4 / zoom, lineCap: "round" }).stroke();
  Object.assign(context, { strokeStyle: tint(line), lineWidth: 2.5 / zoom }).stroke();
}

/** Files that were dropped, each to its place by its name. @param {FileList} files */
export function take(files) {
  for (const id of ["lines", "frames"]) {
    const own = new DataTransfer();
    for (const file of files) if (isLines(file) === (id === "lines")) own.items.add(file);
    if (own.files.length) input(id).files = own.files;
  }
  load().catch(report);
}

for (const id of ["lines", "frames"]) input(id).onchange = () => load().catch(report);
slider.oninput = update;
timeline.onclick = (/** @type {MouseEvent} */ event) => {
  slider.valueAsNumber = Math.floor((lines.length * event.offsetX) / timeline.clientWidth);
  update();
};
button.onclick = () => {
  if (!isPlaying && slider.value === slider.max) slider.value = "0";
  play(!isPlaying);
  update();
};
new ResizeObserver(draw).observe(screen);
addEventListener("theme", draw);
