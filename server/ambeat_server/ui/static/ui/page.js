// Behaviour that every page shares.

const connection = document.getElementById("connection");

document.addEventListener("htmx:configRequest", (event) => {
  event.detail.headers["X-CSRFToken"] = document.body.dataset.csrf;
});

// A list that has stopped updating must not look current.
document.addEventListener("htmx:afterRequest", (event) => {
  connection.hidden = event.detail.successful === true;
});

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
