// The script on every page. Only passkeys depend on it.

/** How long a form that was just sent ignores being sent again, in milliseconds. */
const RESUBMIT_PAUSE = 3000;

/**
 * A second click would cancel the first request, whose code may be spent and whose reply may
 * carry the browser's new cookie.
 * @returns {void}
 */
function ignoreDoubleSubmits() {
  /** @type {Map<EventTarget | null, number>} */
  const sentAt = new Map();
  addEventListener("submit", (event) => {
    if (event.timeStamp - (sentAt.get(event.target) ?? -Infinity) < RESUBMIT_PAUSE) {
      event.preventDefault();
    } else {
      sentAt.set(event.target, event.timeStamp);
    }
  });
  addEventListener("pageshow", () => sentAt.clear());
}

/**
 * A server never sees the `#fragment` of an app's URL. Browsers keep it across redirects, so it
 * only has to be carried across the forms of a sign-in.
 * @returns {void}
 */
function carryFragment() {
  if (!location.hash || !new URLSearchParams(location.search).has("rd")) return;
  for (const form of document.forms) form.action += location.hash;
}

/**
 * Fetches the wasm only if the page has islands and the server was built with them. Leptos's own
 * loader is an inline script, which would need a hole in the content security policy.
 * @returns {Promise<void>}
 */
async function hydrateIslands() {
  const { islandsModule, islandsWasm } = document.body.dataset;
  const islands = document.querySelectorAll("leptos-island");
  if (!islandsModule || islands.length === 0) return;
  const module = await import(islandsModule);
  await module.default({ module_or_path: islandsWasm });
  module.hydrate();
  for (const island of islands) {
    module[island.getAttribute("data-component") ?? ""](island);
  }
  document.body.dataset.hydrated = "";
}

ignoreDoubleSubmits();
carryFragment();
const { passkeyScript } = document.body.dataset;
await Promise.all([passkeyScript && document.querySelector("[data-passkey]") && import(passkeyScript), hydrateIslands()]);
