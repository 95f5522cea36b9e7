// Keeps the conclusion when the writer is quicker than its saving.

const form = document.getElementById("conclusion");
const { conclusion, sent } = form.elements;
let kept = conclusion.value;

// The next request may leave before this one is answered, and must not clash with it.
form.addEventListener("htmx:beforeSend", () => { sent.value = conclusion.value; });
form.addEventListener("htmx:afterRequest", ({ detail }) => { if (detail.successful) kept = sent.value; });

// On the window, so as to know whether the writer went through with it.
addEventListener("submit", (event) => {
  if (event.target === form && !event.defaultPrevented) kept = conclusion.value;
});

// A clinic prints on one kind of paper.
const { paper } = form.elements;
if (paper) {
  paper.value = localStorage.getItem("paper") ?? paper.value;
  paper.addEventListener("change", () => localStorage.setItem("paper", paper.value));
}

addEventListener("pagehide", () => {
  const address = form.querySelector("[hx-post]").getAttribute("hx-post");
  if (conclusion.value !== kept) navigator.sendBeacon(address, new FormData(form));
});
