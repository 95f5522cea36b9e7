// Calls to the JSON routes of one recording.

export class Refusal extends Error {}

export function recordingApi(base) {
  const address = (route, query = {}) => {
    const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
    return `${base}${route}/?${new URLSearchParams(given)}`;
  };
  return {
    address,
    get: (route, query = {}, { background = false } = {}) =>
      send(address(route, query), { headers: background ? { "X-Background": "1" } : {} }),
    post: (route, body) =>
      send(`${base}${route}/`, {
        method: "POST",
        headers: { "Content-Type": "application/json", "X-CSRFToken": document.body.dataset.csrf },
        body: JSON.stringify(body),
      }),
  };
}

async function send(address, options) {
  const connection = document.getElementById("connection");
  const response = await fetch(address, options).catch(() => null);
  connection.hidden = response !== null;
  if (!response) throw new Refusal("The server did not answer.");
  if (response.redirected) {
    // The session has ended. Reloading leads to sign-in, and from there back to this moment.
    window.location.reload();
    throw new Refusal("You have been signed out.");
  }
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  throw new Refusal(body?.detail ?? `The server refused the request (${response.status}).`);
}
