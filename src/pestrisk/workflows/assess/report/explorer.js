// The report's menus of layers and scenarios, over the map of viewer.js.
(async () => {
  const viewer = mapViewer(), data = await viewer.unpacked(JSON.parse(element("map-data").textContent));
  const layerMenu = element("layer"), scenarioMenu = element("scenario");
  data.layers.forEach((layer) => layerMenu.add(new Option(layer.title, layer.name)));
  data.scenarios.forEach((label, index) => scenarioMenu.add(new Option(label, index)));

  function paint() {
    const { codes } = data.layers[layerMenu.selectedIndex];
    if (!codes[scenarioMenu.selectedIndex]) scenarioMenu.selectedIndex = Math.max(0, codes.findIndex(Boolean));
    [...scenarioMenu.options].forEach((option, index) => { option.disabled = !codes[index]; });
    viewer.show(data, layerMenu.selectedIndex, scenarioMenu.selectedIndex);
  }

  layerMenu.addEventListener("change", paint);
  scenarioMenu.addEventListener("change", paint);
  element("map").style.aspectRatio = Math.min(3, Math.max(1.4, data.width * data.cellAspect / data.height));
  if (matchMedia("(pointer: coarse)").matches) {
    element("reading").textContent = "Tap a cell to read its value. Zoom in with +, then drag to move.";
  }
  element("explorer").hidden = false;
  paint();
})();
