// What the buttons, the search and the files do.
const messageOf = (control) => element(`${control.id}-message`);

function reportLink(folder, text) {
  return Object.assign(make("a", text), { href: `reports/${encodeURIComponent(folder)}`, target: "_blank" });
}

const search = element("search");
let searched = Promise.resolve();

// Returns whether the first choice is beyond doubt.
async function listMatches() {
  const name = search.value.trim(), found = await fetched(`species?${new URLSearchParams({ name })}`);
  if (name !== search.value.trim()) return false;
  const choices = found.map((each) => [each.id, make("i", each.name), [each.common_name, each.eppo_code].filter(Boolean).join(", ")]);
  if (name && !found[0]?.isExact) choices.push([name, make("b", `Start a new pest: ${name}`), "Its limits are learnt from where it lives"]);
  element("matches").replaceChildren(...choices.map(([choice, title, names]) => {
    const item = make("li"), button = make("button");
    button.append(title, make("span", names, "small"));
    onClick(button, async () => {
      search.focus();
      if (await act("choose", { name: choice }, messageOf(search))) startedPest();
    });
    item.append(button);
    return item;
  }));
  return found[0]?.isExact ?? true;
}

function startedPest() {
  search.value = "";
  element("matches").replaceChildren();
  ["learn", "records-file", "species-file", "use-table"].forEach((id) => tell(element(`${id}-message`), []));
}

function find() {
  searched = listMatches().catch((error) => tell(messageOf(search), [error.message], true));
}

search.addEventListener("input", find);
search.addEventListener("click", find);
search.addEventListener("keydown", async (event) => {
  if (event.key === "Escape") element("matches").replaceChildren();
  if (event.key !== "Enter" && event.key !== "ArrowDown") return;
  event.preventDefault();
  if (!element("matches").children.length) find();
  const isCertain = await searched, first = element("matches").querySelector("button");
  // A similar name may be another pest's, so the user must choose it.
  if (event.key === "Enter" && isCertain) first?.click();
  else first?.focus();
});
element("matches").addEventListener("keydown", (event) => {
  const item = event.target.parentElement, next = { ArrowDown: item.nextSibling, ArrowUp: item.previousSibling }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  (next?.firstChild ?? search).focus();
});

for (const [id, job] of [["species-file", "open_species"], ["records-file", "add_records"]]) {
  element(id).addEventListener("change", async ({ target: field }) => {
    const [body] = field.files;
    const answer = body && await act(job, { name: body.name, body }, messageOf(field));
    field.value = ""; // so that the same file can be given again
    if (answer?.work.name && (job === "open_species" || element("matches").children.length)) startedPest();
  });
}

onClick(element("use-table"), async () => {
  const [body, name, source, column] = ["", "-name", "-source", "-column"].map((end) => element(`table${end}`).value);
  const box = element("use-table-message"), answer = await act("open_table", { body, name: name || wanted.name, source, column }, box);
  if (!answer) return;
  startedPest();
  tell(box, ["Check each value and its sign below against the paper.", ...answer.notes]);
});
for (const field of document.querySelectorAll(".draft")) {
  field.value = stored(field.id) ?? "";
  field.addEventListener("input", () => store(field.id, field.value));
}

onClick(element("learn"), async () => {
  const box = element("learn-message"), answer = await act("learn", {}, box);
  if (answer) tell(box, [reportLink(answer.report, "Read what set each limit")]);
});

let writing = null;

for (const job of ["save", "assess"]) {
  onClick(element(job), () => {
    const words = job === "save" ? wanted.name : `${wanted.name} ${wanted.region}`;
    const name = (words.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["pest"]).join("-").slice(0, 60);
    writing = job;
    element("write-title").textContent = element(job).textContent;
    element("write-now").textContent = job === "save" ? "Save" : "Make it";
    element("write-name").value = job === "save" ? `${name}.toml` : name;
    element("replace").hidden = true;
    tell(element("write-message"), []);
    element("write").showModal();
  });
}

async function write(overwrite) {
  const box = element("write-message"), answer = await act(writing, { name: element("write-name").value, overwrite }, box);
  element("replace").hidden = !answer?.question;
  element(answer?.done ? "close" : "write-name").focus();
  if (!answer) return;
  const results = answer.command ? [reportLink(answer.report, "Open the report"), "This command repeats it:", make("pre", answer.command)] : [];
  tell(box, [answer.question ?? answer.done, ...results]);
}

element("write-form").addEventListener("submit", (event) => {
  event.preventDefault();
  write(false);
});
// The question was about another name.
element("write-name").addEventListener("input", () => { element("replace").hidden = true; });
onClick(element("replace"), () => write(true));
onClick(element("close"), () => element("write").close());

const stop = () => ask("stop", {}).catch(() => {});
onClick(element("stop"), stop);
element("busy").addEventListener("cancel", (event) => {
  event.preventDefault();
  stop();
});

onClick(element("undo"), () => goBackTo(past, future));
onClick(element("redo"), () => goBackTo(future, past));
onClick(element("reset"), () => change({ changes: changesToSources() }));
onClick(element("close-place"), () => {
  element("map").focus();
  change({ place: null }, { isStep: false });
});
document.addEventListener("keydown", (event) => {
  const id = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
  // Text that is being typed has the browser's own undo.
  const isTyping = event.target === typedIn && typedIn.type !== "range";
  if (!id || !(event.ctrlKey || event.metaKey) || isTyping || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  element(id).click();
});

(async () => {
  if (!wanted) {
    const { work, notes } = await ask("recall", {});
    wanted = work;
    tell(messageOf(search), notes);
  }
  if (!wanted.name) find();
  refresh();
})();
