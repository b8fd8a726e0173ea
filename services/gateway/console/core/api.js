// Requests to the gateway. Paths are relative, so the console also works under a proxy's prefix.

const TOKEN = "moveup.token";

export class Refused extends Error {
  /** `status` is 0 when nothing answered. */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export const token = () => sessionStorage.getItem(TOKEN) ?? localStorage.getItem(TOKEN);

export function keepToken(value, remember = false) {
  for (const storage of [sessionStorage, localStorage]) storage.removeItem(TOKEN);
  if (value) (remember ? localStorage : sessionStorage).setItem(TOKEN, value);
}

export async function ask(path, { query = {}, body, seconds = 10 } = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  let response, answer;
  try {
    response = await fetch(`${path}?${new URLSearchParams(given)}`, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers: {
        ...(token() && { Authorization: `Bearer ${token()}` }),
        ...(body && { "Content-Type": "application/json" }),
      },
      signal: AbortSignal.timeout(seconds * 1000),
    });
    answer = await response.json();
  } catch {
    throw new Refused(0, "The gateway does not answer.");
  }
  if (!response.ok) throw new Refused(response.status, answer.detail);
  return answer;
}

export const consolePath = (region, leaf) => `console/regions/${encodeURIComponent(region)}/${leaf}`;
export const publicPath = (region, ...parts) => `v1/regions/${[region, ...parts].map(encodeURIComponent).join("/")}`;
export const pause = (seconds) => new Promise((resume) => setTimeout(resume, seconds * 1000));
