// Putting the server's answers on the page.
const viewer = mapViewer((place) => {
  change({ place }, { isStep: false });
  element("place").hidden = false;
  element("answers").scrollTop = element("place").offsetTop - element("figures").offsetHeight;
});

// The server has escaped all text in its HTML. Folds stay as the user left them.
function setPanel(panel, nodes) {
  const opened = [...panel.querySelectorAll("details[open]")].map((fold) => fold.id);
  panel.replaceChildren(...nodes);
  panel.querySelectorAll("details").forEach((fold) => { fold.open = opened.includes(fold.id); });
  panel.classList.remove("stale");
}

const nodesOf = (html) => [...Object.assign(make("div"), { innerHTML: html }).children];

function showView({ work, html, notes, tables, layers = [] }, map) {
  const nodes = nodesOf(html);
  for (const panel of document.querySelectorAll("[data-takes]")) {
    setPanel(panel, nodes.filter((node) => node.id === panel.dataset.takes));
  }
  element("notes").replaceChildren(...notes.map((note) => make("li", note)));
  element("pest").textContent = work.name;
  document.title = `${work.name || "Workbench"} · pestrisk`;
  buildSliders(tables, moveNumber);
  const menu = element("layer");
  if (String([...menu.options].map((each) => [each.value, each.text])) !== String(layers)) {
    menu.replaceChildren(...layers.map(([name, title]) => new Option(title, name)));
  }
  element("frame").hidden = element("key").hidden = element("all-findings").hidden = !map;
  element("place").hidden = !(map && work.place);
  if (!map) return;
  const [known, find, absence, miss] = element("marks").querySelectorAll("span");
  known.hidden = map.lines.length < 3;
  find.hidden = !map.presences.length;
  absence.hidden = !map.absences.length;
  miss.hidden = known.hidden && find.hidden && !map.misses.length;
  element("marks").hidden = miss.hidden && absence.hidden;
  showMap(map);
}

let shownMap;

// In the warmest scenario that has the layer.
function showMap(map) {
  shownMap = map;
  const bare = { lines: map.lines.slice(0, 2), paths: map.paths.slice(0, 2), presences: [], absences: [], misses: [] };
  viewer.show(element("with-range").checked ? map : { ...map, ...bare }, 0, Math.max(0, map.layers[0].codes.findLastIndex(Boolean)));
}

element("with-range").addEventListener("change", () => showMap(shownMap));

function showSettings(work) {
  document.querySelectorAll(".setting").forEach((field) => setField(field, work[field.id]));
  if (String(work.records) === element("records").dataset.files) return;
  element("records").dataset.files = work.records;
  element("records").replaceChildren(...work.records.map((file) => {
    const item = make("li", file.split("/").pop()), remove = make("button", "Remove");
    remove.ariaLabel = `Remove ${item.textContent}`;
    onClick(remove, () => {
      element("records-file").focus();
      tell(element("records-file-message"), []);
      change({ records: work.records.filter((each) => each !== file) }, { box: element("records-file-message") });
    });
    item.append(remove);
    return item;
  }));
}

// These take longer than the map, so they follow it when the user pauses.
// Each says whether it is wanted, and which parts of the work it does not depend on.
const FOLLOWERS = {
  place: { panel: element("place-text"), isWanted: ({ work }) => work.place, ignores: ["layer", "region", "records"] },
  findings: { panel: element("findings"), isWanted: () => element("all-findings").open, ignores: ["layer", "place"] },
  world: { panel: element("world"), isWanted: ({ isPartial }) => isPartial, ignores: ["layer", "place", "region", "warming"] },
};

function keyOf({ isWanted, ignores }, view) {
  return view.map && isWanted(view) ? JSON.stringify(Object.entries(view.work).filter(([key]) => !ignores.includes(key))) : null;
}

function markFollowers(view) {
  for (const follower of Object.values(FOLLOWERS)) {
    const key = keyOf(follower, view);
    if (!key) Object.assign(follower, { key }).panel.replaceChildren();
    follower.panel.classList.toggle("stale", key !== follower.key);
  }
}

async function showFollowers(view, isCurrent) {
  for (const [job, follower] of Object.entries(FOLLOWERS)) {
    const key = keyOf(follower, view);
    if (!key || key === follower.key || !isCurrent()) continue;
    let nodes;
    try {
      nodes = nodesOf((await ask(job, view.work)).html);
    } catch (error) {
      if (error instanceof Replaced) return;
      tell((nodes = [make("div", "", "message")])[0], [error.message], true);
    }
    if (!isCurrent()) return;
    follower.key = key;
    setPanel(follower.panel, nodes);
  }
}
