// The little that a page needs which has no WebAssembly, or none yet.

// A double click must not send a form twice. The console's own scripts take over before this.
addEventListener("submit", (event) => {
  const button = /** @type {HTMLFormElement} */ (event.target).querySelector("[type=submit]");
  if (event.defaultPrevented || !button) return;
  if (button.hasAttribute("aria-busy")) return event.preventDefault();
  button.setAttribute("aria-busy", "true");
  // Its answer may be a download, or come in another tab.
  setTimeout(() => button.removeAttribute("aria-busy"), 5000);
});

// For browsers from before `commandfor`.
if (!("command" in HTMLButtonElement.prototype)) {
  addEventListener("click", ({ target }) => {
    const button = /** @type {Element} */ (target).closest("[commandfor]");
    const dialog = document.getElementById(button?.getAttribute("commandfor") ?? "");
    if (dialog instanceof HTMLDialogElement)
      dialog[button?.getAttribute("command") === "close" ? "close" : "showModal"]();
  });
}

// A page that waits for someone's decision loads again once it no longer does.
if (document.querySelector("[data-waiting]")) {
  setInterval(async () => {
    const answer = await fetch(location.href, { redirect: "manual" }).catch(() => undefined);
    const isDecided =
      answer?.type === "opaqueredirect" || (answer?.ok && !(await answer.text()).includes("data-waiting"));
    if (isDecided) location.reload();
  }, 3000);
}
