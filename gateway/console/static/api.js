// Calls to the exchange's HTTP API. The token lasts as long as the tab does.

const TOKEN = "fixvenue-token";
export const keepToken = (token) => sessionStorage.setItem(TOKEN, token);

export function headers(token = sessionStorage.getItem(TOKEN)) {
  // A header holds bytes, and the server compares the token's UTF-8.
  return token ? { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}` } : {};
}

/** Calls the HTTP API and returns its answer, or throws the exchange's reason. `path` is a list of segments. */
export async function call(method, path, body, query) {
  const url = ["api", ...path.map(encodeURIComponent)].join("/") + (query ? `?${new URLSearchParams(query)}` : "");
  const answer = await fetch(url, { method, headers: headers(), body: body && JSON.stringify(body) }).catch(() => {
    throw new Error("The exchange cannot be reached");
  });
  const json = await answer.json().catch(() => ({}));
  if (!answer.ok) throw new Error(json.detail ?? `The exchange answered ${answer.status}`);
  return json;
}

export function say(text, isError = false) {
  const line = document.getElementById("said");
  line.textContent = line.title = text;
  line.className = isError ? "bad" : "";
}

/** Calls the HTTP API, shows `done` or the error in the page's footer, and returns whether it succeeded. */
export async function act(done, method, path, body) {
  try {
    await call(method, path, body);
    say(done);
    return true;
  } catch (error) {
    say(error.message, true);
    return false;
  }
}
