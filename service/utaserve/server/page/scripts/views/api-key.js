// Asks for the API key after the service has refused a request without one.

import { byId } from "../widgets/dom.js";

export function askForKey(wasRefused) {
  const [dialog, input] = [byId("key"), byId("key-value")];
  byId("key-advice").textContent = wasRefused
    ? "That key was not accepted. Check it and try again."
    : "Whoever runs the service can give you one. It is kept until you close this tab.";
  input.value = dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    const answer = () => resolve(dialog.returnValue ? input.value.trim() : null);
    dialog.addEventListener("close", answer, { once: true });
  });
}
