// Asks the browser for a passkey when a form inside `[data-passkey]` is sent, and then sends the form with the answer.

if (typeof window.PublicKeyCredential?.parseRequestOptionsFromJSON === "function") {
  document.documentElement.dataset.passkeys = "";
}

/** @type {(form: HTMLFormElement, name: string) => HTMLInputElement | null} */
const input = (form, name) => form.querySelector(`input[name="${name}"]`);

/** @type {(form: HTMLFormElement, isNew: boolean) => Promise<Record<string, string>>} */
async function ceremony(form, isNew) {
  const path = isNew ? "/api/v1/me/passkeys/options" : "/api/v1/session/passkey/options";
  const body = isNew ? JSON.stringify({ password: input(form, "password")?.value ?? "" }) : undefined;
  const answer = await (await fetch(path, { method: "POST", body })).json();
  if (!answer.options) throw new Error(answer.detail);
  const credential = await (isNew
    ? navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(answer.options) })
    : navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(answer.options) }));
  return { ceremony: answer.ceremony, credential: JSON.stringify(credential) };
}

/** @type {Record<string, string>} */
const MESSAGES = {
  NotAllowedError: "No passkey was chosen. Try again.",
  InvalidStateError: "This device has a passkey for your account already.",
  SecurityError: "Passkeys work only at Usher's public address.",
};

/** @type {WeakMap<HTMLFormElement, "asking" | "answered">} */
const states = new WeakMap();

/** @type {(event: SubmitEvent) => Promise<void>} */
async function onSubmit(event) {
  const form = /** @type {HTMLFormElement} */ (event.target);
  const [kind, state] = [form.closest("[data-passkey]")?.getAttribute("data-passkey"), states.get(form)];
  if (!kind || state === "answered") return;
  event.preventDefault();
  event.stopPropagation();
  if (state === "asking") return;
  /** @type {(message: string) => void} */
  const say = (message) => form.querySelector(".passkey-error")?.replaceChildren(...(message ? [message] : []));
  states.set(form, "asking");
  say("");
  try {
    for (const [name, value] of Object.entries(await ceremony(form, kind === "create"))) {
      input(form, name)?.setAttribute("value", value);
    }
    states.set(form, "answered");
    form.requestSubmit();
  } catch (error) {
    if (error instanceof Error) say(MESSAGES[error.name] ?? error.message);
  } finally {
    states.delete(form);
  }
}

document.addEventListener("submit", onSubmit, { capture: true });
