// Asking the server, and showing its progress and its messages. A newer request stops an older one there.
const PAGE = crypto.randomUUID(), PROGRESS_MS = 300;
let newestRequest = 0, openRequests = 0, waits = 0;

class Replaced extends Error {}

async function fetched(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Error("The workbench does not answer. Start `pestrisk serve` again, and it opens your last work.");
  });
  const answer = await response.json();
  if (!response.ok) throw new (response.status === 409 ? Replaced : Error)(answer.error);
  return answer;
}

// `body` is a file or a pasted text.
async function ask(job, work, { body, ...given } = {}) {
  if (body?.size > document.body.dataset.mostBytes) throw new Error(document.body.dataset.tooLarge);
  const query = new URLSearchParams({ page: PAGE, number: ++newestRequest, given: JSON.stringify({ work, ...given }) });
  if (!openRequests++) setTimeout(showProgress, PROGRESS_MS, ++waits);
  try {
    return await fetched(`${job}?${query}`, { method: "POST", body });
  } finally {
    if (!--openRequests) element("working").hidden = true;
  }
}

// For as long as this one wait lasts. Quick requests never show it.
async function showProgress(wait) {
  if (!openRequests || wait !== waits) return;
  const [label, share] = await fetched("progress").catch(() => ["", null]);
  for (const box of document.querySelectorAll(".progress")) {
    box.firstChild.textContent = `${label || "Working"}…`;
    if (share) box.lastChild.value = share;
    else box.lastChild.removeAttribute("value");
  }
  element("working").hidden = !openRequests || element("busy").open;
  setTimeout(showProgress, PROGRESS_MS, wait);
}

// Beside a control: sentences, or elements.
function tell(box, parts, isError = false) {
  box.classList.toggle("error", isError);
  box.replaceChildren(...parts.map((part) => (typeof part === "string" ? make("p", part) : part)));
  if (isError) box.scrollIntoView({ block: "nearest" });
}

// A button that is `disabled` would drop the keyboard's focus.
function enable(button, isEnabled) {
  button.setAttribute("aria-disabled", !isEnabled);
}

function onClick(button, action) {
  button.addEventListener("click", () => button.getAttribute("aria-disabled") !== "true" && action());
}
