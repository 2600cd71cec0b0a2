// The login form, and the way out. Dash loads this file by itself, as it does main.mjs.
import { request } from "./modules/api.mjs";
import { byId, element, toast } from "./modules/dom.mjs";

/** A real form, which Dash cannot make, so that the Enter key and password managers work. */
function loginForm() {
  const password = element("input", { type: "password", id: "password", autocomplete: "current-password", required: true });
  const problem = element("p", { role: "alert", className: "problem" });
  const onsubmit = (event) => {
    event.preventDefault();
    request("POST", "session", { password: password.value }).then(
      () => location.reload(),
      (error) => {
        problem.textContent = error.message;
        password.select();
      },
    );
  };
  const label = element("label", { htmlFor: password.id }, "Password");
  return element("form", { onsubmit }, label, password, element("button", { className: "primary" }, "Log in"), problem);
}

function fillForm() {
  const place = byId("login-form");
  if (!place || place.firstChild) return;
  place.append(loginForm());
  byId("password").focus();
}

new MutationObserver(fillForm).observe(document.body, { childList: true, subtree: true });
fillForm();
document.addEventListener("click", ({ target }) => {
  if (target.id === "log-out") request("DELETE", "session").then(() => location.reload(), (error) => toast(error.message));
});
