// Small helpers for the page's elements.

export const byId = (id) => document.getElementById(id);

// A live region is read out whenever it is written to.
export function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}
