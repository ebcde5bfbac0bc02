// Puts sliders in the place of a still picture. Python has drawn every frame: this only chooses one.
(parent => {
  // VS Code runs a copy of this script beside the picture, and needs that copy to stay where it is.
  const root = parent.closest(".live-picture") ?? parent.querySelector(".live-picture");
  const still = root.querySelector(".live-still"), live = document.createElement("div");
  const { alt, width, longest, tiles, sliders, frames } = JSON.parse(root.querySelector("script").textContent);
  live.innerHTML = `
    <div role="img" style="display:flex;flex-wrap:wrap;align-items:start">${tiles.join("")}</div>
    <div class="live-controls" style="padding:0 0.7em 0.4em">
      <div style="display:grid">
        <span role="status" style="grid-area:1/1"></span>
        <span style="grid-area:1/1;visibility:hidden"></span>
      </div>
    </div>`;
  live.style.cssText = `width:${width}px;max-width:100%;background:white;color:black`;
  const [picture, controls] = live.children;
  const [readout, room] = controls.firstElementChild.children;
  room.textContent = longest; // So that a longer sentence never shifts the slider under a finger.
  picture.setAttribute("aria-label", alt);

  const inputs = sliders.map(({ label, values, start }) => {
    const row = controls.insertBefore(document.createElement("label"), readout.parentElement);
    row.style.cssText = "display:flex;align-items:center;gap:0.6em;max-width:34em";
    // JupyterLab takes the arrow keys, unless the input itself suppresses its shortcuts.
    // With autocomplete, Back would restore the thumb and not its picture.
    row.innerHTML = `<b style="flex:0 0 6.5em"></b>
      <input type="range" max="${values.length - 1}" value="${values.indexOf(start)}"
        data-lm-suppress-shortcuts="true" autocomplete="off"
        style="flex:1;min-width:0;height:2.2em;accent-color:#0072B2;touch-action:pan-y">
      <span aria-hidden="true" style="flex:0 0 3em"></span>`;
    row.firstElementChild.textContent = label;
    return row.querySelector("input");
  });

  function show() {
    let frame = 0;
    inputs.forEach((input, n) => {
      const { values } = sliders[n];
      frame = frame * values.length + input.valueAsNumber;
      input.nextElementSibling.textContent = input.ariaValueText = values[input.value];
    });
    const [sentence, ...slots] = frames[frame];
    readout.textContent = sentence;
    for (const element of picture.querySelectorAll("[data-slot]"))
      element.setAttribute(element.tagName === "path" ? "d" : "href", slots[element.dataset.slot]);
  }
  controls.addEventListener("input", () => {
    try {
      show();
    } catch (error) {
      live.replaceWith(still);
      throw error;
    }
  });
  show();
  still?.replaceWith(live); // Last, so that any error above leaves the still picture.
})(document.currentScript.parentElement);
