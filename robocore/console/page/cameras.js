// The latest picture from each camera.

import { $, el, whenChanged } from "./dom.js";

export function showCameras(link) {
  const build = whenChanged((names) => {
    $("camera-panel").hidden = !names.length;
    $("cameras").replaceChildren(...names.map((name) => (
      el("figure", {}, el("img", { alt: `The picture from ${name}` }), el("figcaption", { class: "hint" }, name))
    )));
  });
  link.on("hello", () => build([]));
  link.on("camera", ({ jpeg }) => {
    build(Object.keys(jpeg));
    const images = $("cameras").querySelectorAll("img");
    Object.values(jpeg).forEach((picture, index) => (images[index].src = `data:image/jpeg;base64,${picture}`));
  });
}
