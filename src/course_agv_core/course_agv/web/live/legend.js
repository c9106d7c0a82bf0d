// The list of layers: their legend, and a switch for each.
import { Pen } from "../drawing.js";
import { byId, make, prepareCanvas } from "./dom.js";
import { LAYERS } from "./layers.js";

export class Legend {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.rows = LAYERS.map((layer) => {
      const box = make("input", { type: "checkbox", checked: true, id: `layer-${layer.id}`, onchange: onChange });
      const sample = make("canvas");
      const label = make("label", { title: layer.help }, box, sample, layer.name);
      byId("layers").prepend(label);
      const pen = new Pen(sample);
      const [width, height] = prepareCanvas(pen.context);
      layer.sample(Object.assign(pen, { left: -width / 2, top: height / 2 }));
      return { layer, box, label };
    });
  }

  /** The layers that are switched on, from the bottom to the top. */
  get shown() {
    return this.rows.filter(({ box }) => box.checked).map(({ layer }) => layer);
  }

  /** Marks the layers that have nothing to draw now. @param {Board} board */
  update(board) {
    for (const { layer, label } of this.rows) label.classList.toggle("empty", !layer.has(board));
  }
}
