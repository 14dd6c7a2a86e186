// Passkeys, on pages that have a button for them. The answer goes out in the button's own form.

/** A challenge lasts ten minutes, so autofill gets a new one before that, in milliseconds. */
const AUTOFILL_RENEWAL = 9 * 60_000;

/** Its message is written for people, unlike those of the browser. */
class PortalError extends Error {}

/** What people are told of the browser's errors, by their names. */
const EXPLANATIONS = new Map([
  ["NotAllowedError", "No passkey was used. Try again, or choose another way."],
  ["SecurityError", "Passkeys work only at the portal's own address (its public_url setting)."],
  ["InvalidStateError", "This device already has a passkey for your account."],
]);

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
 * @param {ArrayBuffer} bytes
 * @returns {string}
 */
function base64url(bytes) {
  return btoa(String.fromCodePoint(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/**
 * What `toJSON` would give. A password manager's credential is often a plain object that only
 * borrows the browser's prototype, whose methods then throw.
 * @param {Credential | null} given
 * @returns {object}
 */
function asJson(given) {
  if (!given) throw new DOMException("", "NotAllowedError");
  const { id, rawId, type, response } = /** @type {PublicKeyCredential} */ (given);
  const parts = /** @type {AuthenticatorAttestationResponse & AuthenticatorAssertionResponse} */ (response);
  /** @type {Record<string, unknown>} */
  const encoded = {};
  for (const name of /** @type {const} */ (["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"])) {
    const bytes = parts[name];
    if (bytes) encoded[name] = base64url(bytes);
  }
  try {
    encoded.transports = parts.getTransports?.();
  } catch {
    // They are only a hint.
  }
  return { id, rawId: base64url(rawId), type, response: encoded, clientExtensionResults: {} };
}

/**
 * @param {object} wish
 * @param {AbortSignal} signal
 * @returns {Promise<{publicKey: any, state: string}>}
 */
async function fetchChallenge(wish, signal) {
  const response = await fetch("/api/passkeys/challenge", { method: "POST", body: JSON.stringify(wish), signal }).catch(() => undefined);
  // A proxy answers with a page of its own while the portal is down.
  const reply = await response?.json().catch(() => undefined);
  signal.throwIfAborted();
  if (response?.ok && reply) return reply;
  throw new PortalError(reply?.message ?? "The portal could not be reached. Check your connection, and try again.");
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
  const shownTo = fields.get("pending") ?? fields.get("session") ?? undefined;
  const wish = purpose === "register" ? { purpose, username: fields.get("username"), token: fields.get("token") } : { purpose, shownTo };
  const { publicKey, state } = await fetchChallenge(wish, signal);
  const credential = publicKey.user
    ? await navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(publicKey), signal })
    : await navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(publicKey), signal, mediation });
  form.querySelector("[name=passkey]")?.remove();
  form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "passkey", value: JSON.stringify({ state, credential: asJson(credential) }) }));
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
    if (error instanceof PortalError) say(button, message);
    else say(button, EXPLANATIONS.get(name) ?? "Your browser or password manager could not use a passkey. Try again, or choose another way.");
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
