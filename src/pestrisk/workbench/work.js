// The user's work, its history, and keeping the map in step with it.
const HOLD_MS = 300, PAUSE_MS = 300, MOST_STEPS = 200;
const stored = (key) => JSON.parse(sessionStorage.getItem(key));
const store = (key, value) => sessionStorage.setItem(key, JSON.stringify(value));

// The work as the controls have it, and the last view of it. Only work that the server accepted is stored as "work".
let wanted = stored("pending") ?? stored("work"), shown = null;
let past = stored("past") ?? [], future = stored("future") ?? [];
let messageBox = element("region-message"), isHeld = false, askedAt = null, timer;

// `box` gets the message if it is refused. A slider's moves are one step of the history while it `isHeld`.
function change(patch, { box = element("region-message"), isStep = true, holds = false } = {}) {
  if (isStep && !isHeld) [past, future] = [[...past.slice(-MOST_STEPS), wanted], []];
  wanted = { ...wanted, ...patch };
  [messageBox, isHeld] = [box, holds];
  store("pending", wanted);
  refresh();
}

function moveNumber({ key, value: own }, value, box, holds) {
  if (wanted.species !== shown.work.species) return; // the sliders are still those of the last pest
  const changes = { ...wanted.changes, [key]: value };
  if (value === own) delete changes[key];
  change({ changes }, { box, holds });
}

function goBackTo(from, to) {
  to.push(wanted);
  typedIn = null;
  change({ ...from.pop(), layer: wanted.layer, place: wanted.place }, { isStep: false });
}

// A quick request is left to finish, so that the map follows a slider in motion. A slow one is replaced.
function refresh() {
  clearTimeout(timer);
  document.body.classList.add("is-waiting");
  const wait = askedAt === null ? 0 : askedAt + HOLD_MS - performance.now();
  if (wait > 0) timer = setTimeout(refresh, wait);
  else askForView(wanted);
}

async function askForView(work) {
  const own = askedAt = performance.now();
  let refusal = null;
  try {
    const view = await ask("view", work), map = view.map && await viewer.unpacked(view.map);
    if (askedAt !== own) return;
    if (wanted === work) work = wanted = view.work;
    showView(shown = view, map);
    markFollowers(view);
  } catch (error) {
    if (askedAt !== own) return;
    refusal = error.message;
  }
  askedAt = null;
  if (wanted !== work) return refresh();
  if (refusal && !shown && stored("pending") && stored("work")) {
    // The page was reloaded before a mistake had been refused.
    wanted = stored("work");
    store("pending", null);
    return refresh();
  }
  clearErrors();
  if (refusal) refuse(refusal);
  else showSettings(wanted);
  settle();
}

function clearErrors() {
  document.querySelectorAll(".message.error[role]").forEach((box) => tell(box, []));
}

// The controls go back to what the map shows, but for a text, which the user will want to correct.
function refuse(message) {
  const typed = document.activeElement, text = typed.value;
  if (shown) wanted = shown.work;
  if (!isHeld && JSON.stringify(past.at(-1)) === JSON.stringify(wanted)) past.pop();
  showSettings(wanted);
  if (typed.matches("input.setting")) typed.value = text;
  tell(messageBox, [message], true);
}

function settle() {
  setSliders(wanted.changes);
  Object.entries({ work: wanted, pending: null, past, future }).forEach(([key, value]) => store(key, value));
  enable(element("undo"), past.length > 0);
  enable(element("redo"), future.length > 0);
  enable(element("reset"), Boolean(document.querySelector(".slider.changed")));
  ["save", "assess"].forEach((id) => enable(element(id), Boolean(wanted.species)));
  document.body.classList.remove("is-waiting");
  clearTimeout(timer);
  const work = wanted, isCurrent = () => wanted === work && !element("busy").open;
  if (shown && !isHeld) timer = setTimeout(showFollowers, PAUSE_MS, shown, isCurrent);
}

// A button's job, during which the rest of the page waits. Returns the answer, or null after a message.
async function act(job, given, box) {
  if (element("busy").open) return null;
  clearTimeout(timer);
  askedAt = null;
  clearErrors();
  tell(box, []);
  ["work", "pending"].forEach((key) => store(key, null)); // after a reload, the server then knows best what came of it
  element("busy").showModal();
  let answer = null, refusal;
  try {
    answer = await ask(job, wanted, given);
  } catch (error) {
    refusal = error;
  }
  element("busy").close();
  if (answer?.work) change(answer.work, { box });
  else if (document.body.matches(".is-waiting")) await askForView(wanted);
  else settle();
  if (refusal) tell(box, [refusal.message], !(refusal instanceof Replaced));
  return answer;
}

// A slider that is let go where it began reports no change.
for (const name of ["change", "pointerup", "pointercancel"]) {
  document.addEventListener(name, () => {
    if (!isHeld) return;
    isHeld = false;
    if (askedAt === null) settle();
  });
}
element("all-findings").addEventListener("toggle", () => askedAt === null && settle());
// The browser lists only the regions that match the text, so a listed name makes way for the whole list.
element("region").addEventListener("focus", ({ target }) => {
  target.placeholder = target.value;
  if ([...target.list.options].some((option) => option.value === target.value)) target.value = "";
});
element("region").addEventListener("blur", ({ target }) => { target.value ||= wanted.region; });
for (const field of document.querySelectorAll(".setting")) {
  const box = element(`${field.id}-message`) ?? element("region-message");
  field.addEventListener("change", () => {
    const value = field.value.trim() || (field.id === "region" ? wanted.region : null);
    change({ [field.id]: value }, { box, isStep: field.id !== "layer" });
  });
}
