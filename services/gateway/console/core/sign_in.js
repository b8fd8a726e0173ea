// Asking for a token.

import { keepToken, token } from "./api.js";
import { byId, setText } from "./dom.js";

/** A wall screen's bookmark may end in `#token=...`. That part is never sent, and is wiped from the address bar. */
export function takeTokenFromAddress() {
  if (!location.hash.startsWith("#token=")) return;
  keepToken(new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token"));
  history.replaceState(null, "", location.pathname + location.search);
}

/** Resolves once a token has been entered. */
export function signIn(status) {
  const dialog = byId("sign-in");
  const refusal =
    status === 403 ? "That token may not view. Enter another." : "That token is not valid. Enter another.";
  setText(byId("sign-in-why"), token() ? refusal : "Whoever runs moveup has one for viewing, and one for acting.");
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = resolve;
    dialog.querySelector("form").onsubmit = (event) => {
      event.preventDefault();
      keepToken(byId("token").value.trim(), byId("remember").checked);
      byId("token").value = "";
      dialog.close();
    };
  });
}
