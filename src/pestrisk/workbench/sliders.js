// A slider for each number of the species, with its units and its source's value.
let sliders = [], slidersOf = "";
const short = (value) => Number(value.toPrecision(6));

// `onMove` gets the number, its new value, the box for its message, and whether the slider is still held.
function buildSliders(tables, onMove) {
  if (slidersOf === (slidersOf = JSON.stringify(tables))) return;
  sliders = [];
  element("deciding").replaceChildren();
  element("other-tables").replaceChildren();
  element("others").hidden = tables.every((table) => table.decides);
  for (const table of tables) {
    const fold = make("details", "", "numbers"), about = make("details");
    about.append(make("summary", "Meaning and source"), make("p", `${table.about}.`, "small"));
    fold.open = table.decides && !table.is_folded;
    fold.append(make("summary", table.title), ...table.parameters.map((each) => slider(each, table, onMove)), about);
    element(table.decides ? "deciding" : "other-tables").append(fold);
  }
}

function slider(parameter, table, onMove) {
  const row = element("slider").content.firstElementChild.cloneNode(true);
  const [label, source, range, box, message] = row.children;
  const name = `${table.title}, ${parameter.title} (${parameter.units})`;
  row.dataset.key = parameter.key;
  label.htmlFor = box.id = `number-${sliders.length}`;
  label.append(`${parameter.title} `, make("span", `(${parameter.units})`, "units"));
  box.ariaLabel = range.ariaLabel = name;
  source.textContent = `Source: ${short(parameter.source)}`;
  source.title = `Reset ${name} to its source’s value`;
  range.step = parameter.step;
  range.addEventListener("input", () => {
    box.value = range.value;
    onMove(parameter, range.valueAsNumber, message, true);
  });
  box.addEventListener("change", () => {
    if (Number.isFinite(box.valueAsNumber)) onMove(parameter, box.valueAsNumber, message);
    else tell(message, ["Type a number, such as 12.5. The map still has the last one."], true);
  });
  onClick(source, () => onMove(parameter, parameter.source, message));
  sliders.push({ parameter, row, box, range, source });
  return row;
}

function setSliders(changes) {
  for (const { parameter, row, box, range, source } of sliders) {
    const value = changes[parameter.key] ?? parameter.value, { min, max, step } = parameter;
    // A typed value may lie beyond the slider's ends.
    range.min = short(Math.min(min, Math.floor(value / step) * step));
    range.max = short(Math.max(max, Math.ceil(value / step) * step));
    range.value = value;
    setField(box, short(value));
    row.classList.toggle("changed", value !== parameter.source);
    enable(source, value !== parameter.source);
    source.tabIndex = value === parameter.source ? -1 : 0;
  }
}

// The changes that give every number its source's value. A saved file may differ from those.
function changesToSources() {
  const differing = sliders.map((each) => each.parameter).filter(({ value, source }) => value !== source);
  return Object.fromEntries(differing.map(({ key, source }) => [key, source]));
}

// An answer that comes late must not take the text from under the user's fingers.
let typedIn = null;
document.addEventListener("input", (event) => { typedIn = event.target; });
document.addEventListener("change", () => { typedIn = null; }, true);

function setField(field, value) {
  if (field !== typedIn || field !== document.activeElement) field.value = value ?? "";
}
