// Addresses are relative, so that the board also works under a path behind a proxy.

const TOKEN_KEY = "lotwise-token";

class Refusal extends Error {
  constructor(status, { error }) {
    super(error);
    this.status = status;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;

export const keepToken = (token) => sessionStorage.setItem(TOKEN_KEY, token);

export const plantPath = (plant, rest) => `api/plants/${encodeURIComponent(plant)}/${rest}`;

export async function request(path, { headers, ...options } = {}) {
  const response = await fetch(path, { ...options, headers: { ...authorization(), ...headers } });
  if (response.ok || response.status === 304) return response;
  const unexplained = { error: `The service answered ${response.status}.` };
  throw new Refusal(response.status, await response.json().catch(() => unexplained));
}

export async function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

function authorization() {
  if (!hasToken()) return {};
  // A header holds bytes, and the service compares them with its token's UTF-8.
  const bytes = new TextEncoder().encode(sessionStorage.getItem(TOKEN_KEY));
  return { Authorization: `Bearer ${String.fromCharCode(...bytes)}` };
}
