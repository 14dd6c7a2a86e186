// Passkeys, on pages that have a button for them. The answer goes out in the button's own form.

/** A challenge lasts ten minutes, so autofill gets a new one before that, in milliseconds. */
const AUTOFILL_RENEWAL = 9 * 60_000;

/** Aborts the request in hand: a browser allows only one at a time. */
let pending = new AbortController();

/**
 * @param {HTMLButtonElement} button
 * @param {string} text An empty one takes the message away.
 * @returns {void}
 */
function say(button, text) {
  button.form?.querySelector("[data-passkey-error]")?.remove();
  if (!text) return;
  const message = Object.assign(document.createElement("p"), { className: "error", role: "alert", textContent: text });
  message.dataset.passkeyError = "";
  button.form?.append(message);
}

/**
 * Asks the portal for a challenge and the browser for its answer, and sends the form.
 * @param {HTMLButtonElement} button
 * @param {HTMLFormElement} form
 * @param {CredentialMediationRequirement} mediation
 * @returns {Promise<void>}
 */
async function answer(button, form, mediation) {
  pending.abort();
  const { signal } = (pending = new AbortController());
  const fields = new FormData(form);
  const purpose = button.dataset.passkey;
  const wish = purpose === "register" ? { purpose, username: fields.get("username"), token: fields.get("token") } : { purpose };
  const response = await fetch("/api/passkeys/challenge", { method: "POST", body: JSON.stringify(wish), signal });
  const { publicKey, state, message } = await response.json();
  if (!response.ok) throw new Error(message);
  const credential = publicKey.user
    ? await navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(publicKey), signal })
    : await navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(publicKey), signal, mediation });
  form.querySelector("[name=passkey]")?.remove();
  form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "passkey", value: JSON.stringify({ state, credential }) }));
  const usual = form.action;
  form.action = `${button.dataset.action}${new URL(usual).hash}`;
  form.submit();
  form.action = usual;
}

/**
 * Lets the browser suggest passkeys in the username field.
 * @param {HTMLButtonElement} button
 * @param {HTMLFormElement} form
 * @returns {Promise<void>}
 */
async function offerAutofill(button, form) {
  if (button.dataset.passkey !== "sign-in" || !(await PublicKeyCredential.isConditionalMediationAvailable?.())) return;
  form.querySelector("[name=username]")?.setAttribute("autocomplete", "username webauthn");
  // Nobody asked for it, so its failure is not worth a word.
  const offered = answer(button, form, "conditional").catch(() => {});
  const own = pending;
  setTimeout(() => pending === own && offerAutofill(button, form), AUTOFILL_RENEWAL);
  await offered;
}

/**
 * @param {HTMLButtonElement} button
 * @param {HTMLFormElement} form
 * @returns {Promise<void>}
 */
async function press(button, form) {
  const others = /** @type {NodeListOf<HTMLInputElement>} */ (form.querySelectorAll("input:not([name=new_password])"));
  if (button.dataset.passkey === "register" && ![...others].every((input) => input.reportValidity())) return;
  say(button, "");
  try {
    await answer(button, form, "optional");
  } catch (error) {
    const { name, message } = /** @type {Error} */ (error);
    if (name === "AbortError") return;
    if (name === "NotAllowedError") say(button, "No passkey was used. Try again, or choose another way.");
    else if (name === "SecurityError") say(button, "Passkeys work only at the portal's own address (its public_url setting).");
    else say(button, name === "InvalidStateError" ? "This device already has a passkey for your account." : message);
    void offerAutofill(button, form);
  }
}

if (globalThis.PublicKeyCredential?.parseRequestOptionsFromJSON !== undefined) {
  for (const note of document.querySelectorAll("[data-without-passkeys]")) note.remove();
  for (const button of /** @type {NodeListOf<HTMLButtonElement>} */ (document.querySelectorAll("button[data-passkey]"))) {
    const { form } = button;
    if (!form) continue;
    button.hidden = false;
    button.addEventListener("click", () => press(button, form));
    // Enter in the name field would send the form without an answer.
    if (button.dataset.passkey === "add") {
      form.addEventListener("submit", (event) => {
        event.preventDefault();
        button.click();
      });
    }
    void offerAutofill(button, form);
  }
}
