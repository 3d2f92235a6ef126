// A map that pans and zooms, for the report and the workbench. explorer.py packs its data.
const element = (id) => document.getElementById(id);

function make(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// A workbench's map gets the wheel and the marks of a known range, and calls `onPick` with a cell's degrees.
function mapViewer(onPick) {
  const NO_DATA = -32768, BREAK = -32768, DEEPEST_ZOOM = 64, TAP_PIXELS = 10, KNOWN = "#0d99f2", MISS = "#000";
  const canvas = element("map"), context = canvas.getContext("2d"), picture = document.createElement("canvas");
  const view = { x: 0, y: 0, zoom: 1 };
  let data = null, world, layer, scenario;
  let chosen = null, drag = null, pressed = null, tapped = false;
  const scale = () => view.zoom * Math.min(canvas.clientWidth / world.width, canvas.clientHeight / world.height);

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

  async function unpackLines(text, { lineUnit, cellAspect }) {
    const numbers = await unpackNumbers(text), count = numbers.length / 2, path = new Path2D();
    for (let i = 0; i < count; i++) {
      if (numbers[i] === BREAK) continue;
      const x = numbers[i] * lineUnit * cellAspect, y = numbers[count + i] * lineUnit;
      if (i && numbers[i - 1] !== BREAK) path.lineTo(x, y);
      else path.moveTo(x, y);
    }
    return path;
  }

  function swatchOf(layer, value) {
    const index = layer.swatches.findIndex((swatch) => value <= swatch.upper);
    return index < 0 ? layer.swatches.length - 1 : index;
  }

  const corner = (each) => each && String([each.x[0], each.y[0], each.width, each.height]);

  // Makes the data ready for `show`.
  async function unpacked(packed) {
    let count = 0;
    // Each cell's place among the cells that have data, or -1.
    const places = Int32Array.from(await unpack(packed.land), (land) => (land ? count++ : -1));
    const isKept = (text, at) => data?.lines[at] === text && corner(data) === corner(packed);
    const paths = await Promise.all(packed.lines.map((text, at) => (isKept(text, at) ? data.paths[at] : unpackLines(text, packed))));
    for (const each of packed.layers) {
      each.codes = await Promise.all(each.values.map((text) => text && unpackNumbers(text)));
    }
    return { ...packed, places, paths };
  }

  // The view stays where it is while the grid is the same.
  function show(newData, layerIndex, scenarioIndex) {
    if (corner(newData) !== corner(data)) {
      world = { width: newData.width * newData.cellAspect, height: newData.height };
      Object.assign(view, { x: world.width / 2, y: world.height / 2, zoom: 1 });
      Object.assign(picture, { width: newData.width, height: newData.height });
      chosen = null;
    }
    [data, layer, scenario] = [newData, newData.layers[layerIndex], scenarioIndex];
    const codes = layer.codes[scenario];
    const image = new ImageData(data.width, data.height), colours = new Map();
    data.places.forEach((place, cell) => {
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
    if (!data) return;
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
    const [coasts, borders, held, missed] = data.paths;
    stroke(borders, "#0008", 0.5);
    stroke(coasts, "#000c", 0.6);
    if (held) {
      // Where cells are small, thick lines would hide them.
      const weight = Math.min(1, 0.35 + unit / 12);
      if (weight > 0.75) stroke(held, "#fff", 3 * weight);
      stroke(held, KNOWN, 1.9 * weight);
      stroke(missed, "#fff", 4 * weight);
      context.setLineDash([5 * weight / unit, 3 * weight / unit]);
      stroke(missed, MISS, 2.2 * weight);
      context.setLineDash([]);
    }
    drawMarks(context.getTransform(), ratio);
    if (chosen) {
      const frame = new Path2D();
      frame.rect(chosen.column * data.cellAspect, chosen.row, data.cellAspect, 1);
      stroke(frame, "#00b4d8", 3);
    }
  }

  // In the canvas's own pixels, so that of many marks on one spot only the first is drawn.
  function drawMarks(toPixels, ratio) {
    const dot = new Path2D("M3 0A3 3 0 0 0-3 0A3 3 0 0 0 3 0"), cross = new Path2D("M-4-4L4 4M-4 4L4-4");
    const pin = new Path2D("M0 0L-6-13A7 7 0 1 1 6-13Z");
    const kinds = [
      [data.absences, dot, 3, "#000", [["#fff", 1]]],
      [data.presences, dot, 3, "#fff", [["#000", 1]]],
      [data.misses ?? [], cross, 12, MISS, [["#fff", 4.5], [MISS, 2]]],
      [data.pins ?? [], pin, 1, "#00b4d8", [["#000", 1.5]]],
    ];
    context.save();
    for (const [points, shape, apart, fill, strokes] of kinds) {
      const taken = new Set();
      context.fillStyle = fill;
      for (const [column, row] of points) {
        const x = toPixels.a * column * data.cellAspect + toPixels.e, y = toPixels.d * row + toPixels.f;
        const spot = Math.floor(y / ratio / apart) * canvas.width + Math.floor(x / ratio / apart);
        if (x < 0 || y < 0 || x > canvas.width || y > canvas.height || taken.has(spot)) continue;
        taken.add(spot);
        context.setTransform(ratio, 0, 0, ratio, x, y);
        context.fill(shape);
        for (const [strokeStyle, lineWidth] of strokes) Object.assign(context, { strokeStyle, lineWidth }).stroke(shape);
      }
    }
    context.restore();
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
    const x = data.x[chosen.column], y = data.y[chosen.row];
    const degrees = (value, sides) => `${+Math.abs(value).toFixed(3)}° ${sides[+(value < 0)]}`;
    const where = data.geographic ? `${degrees(y, "NS")}, ${degrees(x > 180 ? x - 360 : x, "EW")}` : `x ${x}, y ${y}`;
    const place = data.places[chosen.row * data.width + chosen.column];
    const values = layer.codes.flatMap((codes, index) => codes ? [make(
      index === scenario ? "b" : "span",
      `${data.scenarios[index]}: ${valueText(layer, codes, place)}`,
    )] : []);
    element("reading").replaceChildren(make("span", where), ...values);
  }

  function choose(column, row) {
    if (column < 0 || row < 0 || column >= data.width || row >= data.height) return false;
    if (!chosen || chosen.column !== column || chosen.row !== row) {
      chosen = { column, row };
      draw();
      readOut();
    }
    return true;
  }

  function pick() {
    const x = data.x[chosen.column];
    if (data.places[chosen.row * data.width + chosen.column] < 0) return;
    onPick?.([x > 180 ? x - 360 : x, data.y[chosen.row]]);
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
    if (!pressed || Math.hypot(event.x - pressed.x, event.y - pressed.y) > TAP_PIXELS) return;
    const { x, y } = under(event);
    if (choose(Math.floor(x / data.cellAspect), Math.floor(y))) pick();
    tapped = event.pointerType === "touch";
  });
  canvas.addEventListener("pointermove", point);
  canvas.addEventListener("pointerleave", () => { drag = null; });
  canvas.addEventListener("dblclick", (event) => move(under(event).x, under(event).y, 2 * view.zoom));
  const centreOfChosen = () => ({ x: (chosen.column + 0.5) * data.cellAspect, y: chosen.row + 0.5 });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.key === "Enter" && chosen) pick();
    if (!(step || factor) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const from = chosen ?? { column: data.width >> 1, row: data.height >> 1 };
    const [across, down] = (step ?? [0, 0]).map((way) => way * (event.shiftKey ? 10 : 1));
    choose(from.column + across, from.row + down);
    if (chosen) move(centreOfChosen().x, centreOfChosen().y, view.zoom * (factor ?? 1));
  });
  // In a report, the wheel must go on scrolling the page.
  if (onPick) {
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const { x, y } = under(event);
      const zoom = Math.min(DEEPEST_ZOOM, Math.max(1, view.zoom * 2 ** (-event.deltaY / 250)));
      move(x + (view.x - x) * view.zoom / zoom, y + (view.y - y) * view.zoom / zoom, zoom);
    });
  }
  element("zoom-in").addEventListener("click", () => {
    // A finger cannot double-click on a place, so the button goes to the cell that was tapped.
    const to = tapped && chosen ? centreOfChosen() : view;
    tapped = false;
    move(to.x, to.y, 2 * view.zoom);
  });
  element("zoom-out").addEventListener("click", () => move(view.x, view.y, view.zoom / 2));
  new ResizeObserver(draw).observe(canvas);
  return { unpacked, show };
}
