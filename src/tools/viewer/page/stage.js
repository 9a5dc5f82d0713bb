/** A canvas that orbits, pans and zooms round triangles, lines and points. It needs no GPU. */

import { colour, pen } from "./common.js";

/**
 * @typedef {{az: number, el: number, zoom: number, x: number, y: number}} Eye
 * @typedef {{points: Float32Array, colour: string, width: number, dots?: boolean}} Layer
 */

/** Right, up, and towards the viewer. @param {{az: number, el: number}} eye */
export function axes({ az, el }) {
  const [sa, ca, se, ce] = [az, el].flatMap((degrees) => [
    Math.sin((degrees * Math.PI) / 180),
    Math.cos((degrees * Math.PI) / 180),
  ]);
  return [-sa, ca, 0, -se * ca, -se * sa, ce, ce * ca, ce * sa, se];
}

export class Stage {
  /** Nine numbers each. @type {Float32Array} */
  triangles = new Float32Array();
  /** @type {Layer[]} */
  layers = [];
  /** @type {(triangle: number) => boolean} */
  isMarked = () => false;
  onMove = () => {};
  /** @type {((triangles: Set<number>) => void) | null} */
  onPick = null;
  /** The triangle at each pixel, or -1. */
  #seen = new Int32Array();
  /** @type {ImageData | null} */
  #shaded = null;
  /** @type {number[] | null} */
  #box = null;
  #frame = 0;

  /** @param {HTMLCanvasElement} canvas @param {Eye} eye Stages may share one. */
  constructor(canvas, eye) {
    this.canvas = canvas;
    this.eye = eye;
    new ResizeObserver(() => this.redraw()).observe(canvas);
    addEventListener("theme", () => this.redraw());
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.onpointerdown = (event) => this.#drag(event);
    canvas.onkeydown = (event) => this.#key(event);
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.#move(0, 0, false, Math.exp(-event.deltaY / 600));
    };
  }

  /** @param {boolean} [shade] False if only the layers have changed. */
  redraw(shade = true) {
    if (shade) this.#shaded = null;
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
    });
  }

  /** @param {number} dx @param {number} dy @param {boolean} pans @param {number} [zoom] */
  #move(dx, dy, pans, zoom = 1) {
    const { eye } = this;
    eye.zoom = Math.min(200, Math.max(0.2, eye.zoom * zoom));
    if (pans) {
      eye.x += dx / this.#scale();
      eye.y += dy / this.#scale();
    } else {
      eye.az = (((eye.az - 0.4 * dx) % 360) + 360) % 360;
      eye.el = Math.min(90, Math.max(-90, eye.el + 0.4 * dy));
    }
    this.redraw();
    this.onMove();
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    /** @type {Record<string, number[]>} */
    const moves = {
      ArrowLeft: [-5, 0, 1],
      ArrowRight: [5, 0, 1],
      ArrowUp: [0, -5, 1],
      ArrowDown: [0, 5, 1],
      "+": [0, 0, 1.2],
      "=": [0, 0, 1.2],
      "-": [0, 0, 1 / 1.2],
    };
    const [move, x, y] = [moves[event.key], this.canvas.width / 2, this.canvas.height / 2];
    if (event.key === "Enter") this.#pick([x, y, x, y]);
    if (!move || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    this.#move(move[0], move[1], event.shiftKey, move[2]);
  }

  /** @param {PointerEvent} start */
  #drag(start) {
    const { canvas } = this;
    let last = start;
    let moved = false;
    canvas.setPointerCapture(start.pointerId);
    canvas.onpointermove = (event) => {
      moved ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 3;
      if (!moved) return;
      if (start.shiftKey && this.onPick) {
        this.#box = [start.offsetX, start.offsetY, event.offsetX, event.offsetY];
        this.redraw(false);
      } else
        this.#move(event.clientX - last.clientX, event.clientY - last.clientY, start.button !== 0 || start.shiftKey);
      last = event;
    };
    canvas.onpointerup = canvas.onpointercancel = () => {
      if (this.#box || (!moved && start.button === 0))
        this.#pick(this.#box ?? [start.offsetX, start.offsetY, start.offsetX, start.offsetY]);
      canvas.onpointermove = canvas.onpointerup = this.#box = null;
      this.redraw(false);
    };
  }

  /** @param {number[]} box */
  #pick(box) {
    const { width, height } = this.canvas;
    const [x0, y0, x1, y1] = box.map((at, k) => Math.min((k % 2 ? height : width) - 1, Math.max(0, Math.round(at))));
    const picked = new Set();
    for (let y = Math.min(y0, y1); y <= Math.max(y0, y1); y++) {
      for (let x = Math.min(x0, x1); x <= Math.max(x0, x1); x++) picked.add(this.#seen[y * width + x]);
    }
    picked.delete(-1);
    if (picked.size) this.onPick?.(picked);
  }

  #scale() {
    return this.eye.zoom * Math.min(this.canvas.width, 1.25 * this.canvas.height);
  }

  /** To pixels, and nearness in the same unit. @param {Float32Array} points */
  #project(points) {
    const [m, scale, seen] = [axes(this.eye), this.#scale(), new Float32Array(points.length)];
    const [left, top] = [this.canvas.width / 2 + this.eye.x * scale, this.canvas.height / 2 + this.eye.y * scale];
    for (let k = 0; k < points.length; k += 3) {
      const x = points[k] * scale,
        y = points[k + 1] * scale,
        z = points[k + 2] * scale;
      seen[k] = left + m[0] * x + m[1] * y;
      seen[k + 1] = top - m[3] * x - m[4] * y - m[5] * z;
      seen[k + 2] = m[6] * x + m[7] * y + m[8] * z;
    }
    return seen;
  }

  #shade() {
    const { width, height } = this.canvas;
    const [p, image, isDark] = [
      this.#project(this.triangles),
      new ImageData(width, height),
      document.documentElement.classList.contains("dark"),
    ];
    const [pixels, nearest, seen] = [
      new Uint32Array(image.data.buffer),
      new Float32Array(width * height).fill(-Infinity),
      new Int32Array(width * height).fill(-1),
    ];
    const [plain, marked] = [isDark ? [118, 125, 138] : [226, 230, 238], [245, 140, 60]];
    for (let k = 0; k < p.length; k += 9) {
      const ux = p[k + 3] - p[k],
        uy = p[k + 4] - p[k + 1],
        uz = p[k + 5] - p[k + 2];
      const vx = p[k + 6] - p[k],
        vy = p[k + 7] - p[k + 1],
        vz = p[k + 8] - p[k + 2];
      const area = ux * vy - uy * vx;
      const top = Math.max(0, Math.ceil(Math.min(p[k + 1], p[k + 4], p[k + 7]) - 0.5));
      const bottom = Math.min(height - 1, Math.floor(Math.max(p[k + 1], p[k + 4], p[k + 7]) - 0.5));
      if (area === 0 || top > bottom) continue;
      const byX = (uz * vy - uy * vz) / area,
        byY = (ux * vz - uz * vx) / area;
      const light = 0.55 + 0.45 * Math.max(0, (0.35 * byX + 0.55 * byY + 0.76) / Math.sqrt(byX * byX + byY * byY + 1));
      const tint = this.isMarked(k / 9) ? marked : plain;
      const paint = 0xff000000 | ((tint[2] * light) << 16) | ((tint[1] * light) << 8) | (tint[0] * light);
      for (let y = top; y <= bottom; y++) {
        let from = Infinity,
          to = -Infinity;
        for (let a = k, b = k + 6; a < k + 9; b = a, a += 3) {
          if (p[a + 1] <= y + 0.5 === p[b + 1] <= y + 0.5) continue;
          const x = p[a] + ((p[b] - p[a]) * (y + 0.5 - p[a + 1])) / (p[b + 1] - p[a + 1]) - 0.5;
          from = Math.min(from, x);
          to = Math.max(to, x);
        }
        for (let x = Math.max(0, Math.ceil(from)); x <= to && x < width; x++) {
          const z = p[k + 2] + byX * (x + 0.5 - p[k]) + byY * (y + 0.5 - p[k + 1]),
            place = y * width + x;
          if (z <= nearest[place]) continue;
          nearest[place] = z;
          pixels[place] = paint;
          seen[place] = k / 9;
        }
      }
    }
    this.#seen = seen;
    return image;
  }

  #draw() {
    const { canvas } = this;
    if (!canvas.clientWidth || !canvas.clientHeight) return;
    if (!this.#shaded) [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight];
    this.#shaded ??= this.#shade();
    const context = pen(canvas);
    context.putImageData(this.#shaded, 0, 0);
    for (const layer of this.layers) stroke(context, { ...layer, points: this.#project(layer.points) });
    if (this.#box) {
      const [x0, y0, x1, y1] = this.#box;
      [context.strokeStyle, context.lineWidth] = [colour("missing"), 1.5];
      context.strokeRect(x0, y0, x1 - x0, y1 - y0);
    }
  }
}

/** @param {CanvasRenderingContext2D} context @param {Layer} layer In pixels, with a third number that is not used. */
export function stroke(context, { points, colour: name, width, dots }) {
  context.strokeStyle = context.fillStyle = colour(name);
  [context.lineWidth, context.lineCap] = [width, "round"];
  context.beginPath();
  for (let k = 0; k < points.length; k += 3) {
    if (dots) context.fillRect(points[k], points[k + 1], width, width);
    else if (k % 6) context.lineTo(points[k], points[k + 1]);
    else context.moveTo(points[k], points[k + 1]);
  }
  context.stroke();
}
