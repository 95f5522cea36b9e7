// Behaviour that every page shares.

const connection = document.getElementById("connection");

document.addEventListener("htmx:configRequest", (event) => {
  event.detail.headers["X-CSRFToken"] = document.body.dataset.csrf;
});

// A list that has stopped updating must not look current.
document.addEventListener("htmx:afterRequest", (event) => {
  connection.hidden = event.detail.successful === true;
});

// No page is cached, so Back or Reload to the answer to a form would be a browser error. This
// turns it into a plain visit. A page whose form posts elsewhere names its own address.
if ("posted" in document.body.dataset) {
  history.replaceState(null, "", document.querySelector("link[rel=canonical]")?.href ?? location.href);
}

// An open menu closes on a click elsewhere, on a choice, and on Escape.
for (const type of ["click", "keydown"]) {
  document.addEventListener(type, (event) => {
    const menu = document.querySelector("details.menu[open]");
    if (menu && (type === "click" ? !event.target.closest("summary") : event.key === "Escape")) menu.open = false;
  });
}

// <form data-confirm="Question?"> asks before it is sent.
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});
