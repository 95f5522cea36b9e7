const code = location.hash.slice(1).toUpperCase();
if (/^[0-9A-Z-]{12,14}$/.test(code)) {
  const server = document.getElementById("address").textContent;
  document.getElementById("code").textContent = code;
  document.getElementById("open").href = `ambeat://enrol?${new URLSearchParams({ server, code })}`;
  document.getElementById("with-code").hidden = false;
  document.getElementById("without-code").hidden = true;
}
