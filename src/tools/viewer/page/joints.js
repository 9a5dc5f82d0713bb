/** A slider for each joint of the model. */

import { element, make, remember, remembered } from "./common.js";

/** @typedef {{name: string, least: number, most: number, rest: number, unit: string}} Joint */

/** The value of each joint, by its name. @type {Map<string, number>} */
const values = new Map();

/** What a call that depends on the joints adds to its question. */
export const posture = () => ({ posture: Object.fromEntries(values) });

/** A value as it is shown. @param {number} value */
export const brief = (value) => String(+value.toPrecision(4));

/** @param {Joint[]} joints @param {() => void} onChange */
export function showSliders(joints, onChange) {
  values.clear();
  const slider = (/** @type {Joint} */ { name, least, most, rest, unit }, /** @type {number} */ place) => {
    const key = `joint${place}`;
    const shown = make("output", {});
    const range = make("input", { type: "range", min: least, max: most, step: "any" });
    const take = () => {
      values.set(name, Math.min(most, Math.max(least, range.valueAsNumber)));
      shown.value = `${brief(range.valueAsNumber)}${unit}`;
    };
    range.valueAsNumber = remembered(key, rest);
    range.oninput = () => {
      take();
      remember({ [key]: brief(range.valueAsNumber) });
      onChange();
    };
    take();
    return make("label", {}, `${name} `, shown, range);
  };
  const heading = joints.length ? [make("h2", {}, "Joints")] : [];
  element("joints", HTMLElement).replaceChildren(...heading, ...joints.map(slider));
}
