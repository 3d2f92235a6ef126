// The report's interactive map. explorer.py packs its data.
"use strict";
(async () => {
  const NO_DATA = -32768, BREAK = -32768, DEEPEST_ZOOM = 64, TAP_PIXELS = 10;
  const element = (id) => document.getElementById(id);
  const data = JSON.parse(element("map-data").textContent);
  const canvas = element("map"), context = canvas.getContext("2d");
  const layerMenu = element("layer"), scenarioMenu = element("scenario");

  function make(tag, text, className = "") {
    return Object.assign(document.createElement(tag), { textContent: text, className });
  }

  async function unpack(text) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
  }

  async function unpackNumbers(text) {
    const bytes = await unpack(text), numbers = new Int16Array(bytes.length / 2);
    for (let i = 0; i < numbers.length; i++) {
      numbers[i] = (i ? numbers[i - 1] : 0) + bytes[i] + 256 * bytes[numbers.length + i];
    }
    return numbers;
  }

  function decode(code) {
    if (code === NO_DATA) return NaN;
    if (code === 0) return 0;
    const size = Math.abs(code) - 1;
    return Math.sign(code) * Number(`${100 + (size % 900)}e${Math.floor(size / 900) + data.lowestDecade - 2}`);
  }

  async function unpackLines(text) {
    const numbers = await unpackNumbers(text), count = numbers.length / 2, path = new Path2D();
    for (let i = 0; i < count; i++) {
      if (numbers[i] === BREAK) continue;
      const x = numbers[i] * data.lineUnit * data.cellAspect, y = numbers[count + i] * data.lineUnit;
      if (i && numbers[i - 1] !== BREAK) path.lineTo(x, y);
      else path.moveTo(x, y);
    }
    return path;
  }

  function swatchOf(layer, value) {
    const index = layer.swatches.findIndex((swatch) => value <= swatch.upper);
    return index < 0 ? layer.swatches.length - 1 : index;
  }

  // Each cell's place among the cells that have data, or -1.
  let count = 0;
  const places = Int32Array.from(await unpack(data.land), (land) => (land ? count++ : -1));
  const [coasts, borders] = await Promise.all(data.lines.map(unpackLines));
  for (const layer of data.layers) {
    layer.codes = await Promise.all(layer.values.map((text) => text && unpackNumbers(text)));
    layerMenu.add(new Option(layer.title, layer.name));
  }
  data.scenarios.forEach((label, index) => scenarioMenu.add(new Option(label, index)));

  const picture = Object.assign(document.createElement("canvas"), { width: data.width, height: data.height });
  const world = { width: data.width * data.cellAspect, height: data.height };
  const view = { x: world.width / 2, y: world.height / 2, zoom: 1 };
  let chosen = null, drag = null, pressed = null, tapped = false;
  const currentLayer = () => data.layers[layerMenu.selectedIndex];
  const scale = () => view.zoom * Math.min(canvas.clientWidth / world.width, canvas.clientHeight / world.height);

  function paint() {
    const layer = currentLayer();
    if (layer.codes.length > 1 && !layer.codes[scenarioMenu.selectedIndex]) {
      scenarioMenu.selectedIndex = Math.max(0, layer.codes.findIndex(Boolean));
    }
    [...scenarioMenu.options].forEach((option, index) => { option.disabled = !layer.codes[index]; });
    if (layer.codes.length === 1) scenarioMenu.selectedIndex = 0;
    const codes = layer.codes[scenarioMenu.selectedIndex];
    const image = new ImageData(data.width, data.height), colours = new Map();
    places.forEach((place, cell) => {
      if (place < 0 || !codes || codes[place] === NO_DATA) return;
      const code = codes[place];
      if (!colours.has(code)) {
        const hex = layer.swatches[swatchOf(layer, decode(code))].colour;
        colours.set(code, [...[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)), 255]);
      }
      image.data.set(colours.get(code), 4 * cell);
    });
    picture.getContext("2d").putImageData(image, 0, 0);
    element("legend").replaceChildren(...layer.legend.map((swatch) => {
      const entry = make("span", swatch.label), box = make("i", "");
      box.style.background = swatch.colour;
      entry.prepend(box);
      return entry;
    }));
    element("meaning").textContent = layer.description + (layer.classes.length || layer.dates ? "." : ` (${layer.units}).`);
    draw();
    readOut();
  }

  function draw() {
    const ratio = window.devicePixelRatio, unit = scale();
    canvas.width = canvas.clientWidth * ratio;
    canvas.height = canvas.clientHeight * ratio;
    context.setTransform(unit * ratio, 0, 0, unit * ratio, canvas.width / 2, canvas.height / 2);
    context.translate(-view.x, -view.y);
    const grid = new Path2D();
    grid.rect(0, 0, world.width, world.height);
    context.clip(grid);
    context.fillStyle = "#fff";
    context.fill(grid);
    context.imageSmoothingEnabled = false;
    context.drawImage(picture, 0, 0, world.width, world.height);
    const stroke = (path, colour, width) => {
      Object.assign(context, { strokeStyle: colour, lineWidth: width / unit, lineJoin: "round" });
      context.stroke(path);
    };
    stroke(borders, "#0008", 0.5);
    stroke(coasts, "#000c", 0.6);
    for (const [points, fill, edge] of [[data.absences, "#000", "#fff"], [data.presences, "#fff", "#000"]]) {
      context.fillStyle = fill;
      for (const [x, y] of points) {
        const dot = new Path2D();
        dot.arc(x * data.cellAspect, y, 3 / unit, 0, 2 * Math.PI);
        context.fill(dot);
        stroke(dot, edge, 1);
      }
    }
    if (chosen) {
      const frame = new Path2D();
      frame.rect(chosen.column * data.cellAspect, chosen.row, data.cellAspect, 1);
      stroke(frame, "#00b4d8", 3);
    }
  }

  const dateText = (date) => `${date.getDate()} ${date.toLocaleString("en-US", { month: "short" })}`;

  function valueText(layer, codes, place) {
    const value = codes && place >= 0 ? decode(codes[place]) : NaN;
    if (Number.isNaN(value)) return "no data";
    const swatch = swatchOf(layer, value), label = layer.swatches[swatch].label;
    if (layer.classes.length || (layer.dates && value <= 0)) return label;
    if (layer.dates) return dateText(new Date(2001, 0, value));
    const number = value.toLocaleString("en", { maximumSignificantDigits: 3 });
    return swatch < layer.named && label !== number ? `${number} (${label})` : number;
  }

  function readOut() {
    if (!chosen) return;
    const x = data.x[chosen.column], y = data.y[chosen.row], layer = currentLayer();
    const degrees = (value, sides) => `${+Math.abs(value).toFixed(3)}° ${sides[+(value < 0)]}`;
    const where = data.geographic ? `${degrees(y, "NS")}, ${degrees(x > 180 ? x - 360 : x, "EW")}` : `x ${x}, y ${y}`;
    const place = places[chosen.row * data.width + chosen.column];
    const values = layer.codes.flatMap((codes, index) => codes ? [make(
      index === scenarioMenu.selectedIndex ? "b" : "span",
      `${data.scenarios[index]}: ${valueText(layer, codes, place)}`,
    )] : []);
    element("reading").replaceChildren(make("span", where), ...values);
  }

  function choose(column, row) {
    if (column < 0 || row < 0 || column >= data.width || row >= data.height) return;
    if (chosen && chosen.column === column && chosen.row === row) return;
    chosen = { column, row };
    draw();
    readOut();
  }

  function under(event) {
    return {
      x: view.x + (event.offsetX - canvas.clientWidth / 2) / scale(),
      y: view.y + (event.offsetY - canvas.clientHeight / 2) / scale(),
    };
  }

  function move(x, y, zoom = view.zoom) {
    view.zoom = Math.min(DEEPEST_ZOOM, Math.max(1, zoom));
    const within = (value, size) => Math.min(size - size / 2 / view.zoom, Math.max(size / 2 / view.zoom, value));
    Object.assign(view, { x: within(x, world.width), y: within(y, world.height) });
    canvas.classList.toggle("zoomed", view.zoom > 1);
    draw();
  }

  function point(event) {
    const { x, y } = under(event);
    if (drag && event.buttons && view.zoom > 1) move(view.x + drag.x - x, view.y + drag.y - y);
    else if (event.pointerType !== "touch") choose(Math.floor(x / data.cellAspect), Math.floor(y));
  }

  canvas.addEventListener("pointerdown", (event) => {
    drag = null;
    pressed = event;
    // A finger may be about to scroll the page: its cell is read when it lifts.
    if (event.pointerType !== "touch") point(event);
    drag = under(event);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (event.pointerType !== "touch" || Math.hypot(event.x - pressed.x, event.y - pressed.y) > TAP_PIXELS) return;
    const { x, y } = under(event);
    choose(Math.floor(x / data.cellAspect), Math.floor(y));
    tapped = true;
  });
  canvas.addEventListener("pointermove", point);
  canvas.addEventListener("pointerleave", () => { drag = null; });
  canvas.addEventListener("dblclick", (event) => move(under(event).x, under(event).y, 2 * view.zoom));
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!step) return;
    event.preventDefault();
    const from = chosen ?? { column: data.width >> 1, row: data.height >> 1 };
    choose(from.column + step[0], from.row + step[1]);
  });
  element("zoom-in").addEventListener("click", () => {
    // A finger cannot double-click on a place, so the button goes to the cell that was tapped.
    const to = tapped && chosen ? { x: (chosen.column + 0.5) * data.cellAspect, y: chosen.row + 0.5 } : view;
    tapped = false;
    move(to.x, to.y, 2 * view.zoom);
  });
  element("zoom-out").addEventListener("click", () => move(view.x, view.y, view.zoom / 2));
  layerMenu.addEventListener("change", paint);
  scenarioMenu.addEventListener("change", paint);
  window.addEventListener("resize", draw);
  canvas.style.aspectRatio = Math.min(3, Math.max(1.4, world.width / world.height));
  if (matchMedia("(pointer: coarse)").matches) {
    element("reading").textContent = "Tap a cell to read its value. Zoom in with +, then drag to move.";
  }
  element("explorer").hidden = false;
  paint();
})();
