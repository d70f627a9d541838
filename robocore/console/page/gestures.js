// Dragging, pinching and the wheel on the map. While a goal is being set, one pointer aims it instead.

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

export function watchGestures(canvas, { pan, zoom, hover }, goal) {
  const pointers = new Map();
  const place = (event) => [event.offsetX, event.offsetY];

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, place(event));
    if (pointers.size === 1) goal.begin(place(event));
    else goal.drop();
  });

  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), place(event)];
    hover(now);
    if (!before) return;
    pointers.set(event.pointerId, now);
    if (goal.aiming) return goal.aim(now);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (!other) return pan(now[0] - before[0], now[1] - before[1]);
    zoom(Math.max(1, distance(now, other)) / Math.max(1, distance(before, other)), other);
  });

  canvas.addEventListener("pointerup", (event) => {
    const onMap = document.elementFromPoint(event.clientX, event.clientY) === canvas;
    if (pointers.delete(event.pointerId) && onMap) goal.send();
    else goal.drop();
  });
  canvas.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    goal.drop();
  });
  canvas.addEventListener("pointerleave", () => hover(null));

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), place(event));
  }, { passive: false });
}
