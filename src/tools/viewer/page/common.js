/** What all the tools use: calls to the server, the page's elements, and its address. */

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

/** @param {string} id */
export const input = (id) => element(id, HTMLInputElement);

/** @param {string} id @param {string} text */
export function show(id, text) {
  element(id, HTMLElement).textContent = text;
}

/**
 * Strings among the children stay text.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/** The keys of the view, which the URL keeps. */
export const address = new URLSearchParams(location.hash.slice(1));
let saving = 0;

/** @param {Record<string, string | number>} values */
export function remember(values) {
  for (const [key, value] of Object.entries(values))
    address.set(key, String(typeof value === "number" ? +value.toFixed(3) : value));
  // Browsers limit how often the address may change.
  clearTimeout(saving);
  saving = setTimeout(() => history.replaceState(null, "", `#${address}`), 150);
}

/** @param {string} key @param {number} otherwise */
export function remembered(key, otherwise) {
  const value = Number(address.get(key) ?? otherwise);
  return Number.isFinite(value) ? value : otherwise;
}

/**
 * A group of radio buttons that the URL keeps. Returns what gives its value.
 * @param {string} name @param {() => void} onChange
 */
export function radios(name, onChange) {
  const all = [...document.querySelectorAll("input")].filter((button) => button.name === name);
  for (const button of all) {
    if (button.value === address.get(name)) button.checked = true;
    button.onchange = () => {
      remember({ [name]: button.value });
      onChange();
    };
  }
  return () => all.find((button) => button.checked)?.value ?? "";
}

/** @param {unknown} [error] Nothing clears it. */
export function report(error) {
  element("error", HTMLElement).hidden = !error;
  show(
    "error",
    error instanceof TypeError
      ? "The server does not answer: is `aspect view` still running?"
      : error instanceof Error
        ? error.message
        : "",
  );
}

/** @template T @param {string} name @param {object} [asked] @returns {Promise<T>} */
export async function call(name, asked) {
  const response = await fetch(name, {
    method: "POST",
    body: JSON.stringify({ subject: remembered("subject", 0), ...asked }),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/**
 * Runs work one call at a time. Calls that come meanwhile are one more run, so nothing queues behind a slow answer.
 * @param {() => Promise<void>} work
 */
export function latest(work) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      await work().catch(report);
    }
    running = false;
  };
}

/** @param {string} packed */
export function bytes(packed) {
  const text = atob(packed);
  const all = new Uint8ClampedArray(text.length);
  for (let place = 0; place < text.length; place++) all[place] = text.charCodeAt(place);
  return all;
}

/** @param {string} packed */
export const floats = (packed) => new Float32Array(bytes(packed).buffer);

/** @param {string} name */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** @param {HTMLCanvasElement} canvas */
export function pen(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("the browser cannot draw");
  return context;
}

/** A file in base 64. @param {File | undefined} file @returns {Promise<string | null>} */
export function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    if (file) reader.readAsDataURL(file);
    else resolve(null);
  });
}
