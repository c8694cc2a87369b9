// Addresses are relative, so that the board also works under a path behind a proxy.

const TOKEN_KEY = "lotwise-token";

/** The service's clock less the browser's, which may be set wrongly. */
let skew = 0;

class Refusal extends Error {
  constructor(status, { error, faults = [] }) {
    super(error);
    Object.assign(this, { status, faults });
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;

export const keepToken = (token) => sessionStorage.setItem(TOKEN_KEY, token);

export const forgetSession = () => sessionStorage.clear();

export const plantPath = (plant, rest) => `api/plants/${encodeURIComponent(plant)}/${rest}`;

/** The plant's time: the service's, or that of its last `clock` event. */
export const plantTime = (axis) =>
  axis.follows_wall_clock ? Math.max(axis.now, Math.floor((Date.now() + skew) / 1000)) : axis.now;

export async function request(path, { headers, token, ...options } = {}) {
  const signed = { ...authorization(token || sessionStorage.getItem(TOKEN_KEY)), ...headers };
  const response = await fetch(path, { ...options, headers: signed });
  skew = Date.parse(response.headers.get("Date")) - Date.now() || 0;
  if (response.ok || response.status === 304) return response;
  const unexplained = { error: `The service answered ${response.status}.` };
  throw new Refusal(response.status, await response.json().catch(() => unexplained));
}

export const get = async (path) => (await request(path)).json();

export async function post(path, body, { type = "application/json", token } = {}) {
  return (
    await request(path, { method: "POST", headers: { "Content-Type": type }, body, token })
  ).json();
}

function authorization(token) {
  if (!token) return {};
  // A header holds bytes, and the service compares them with its token's UTF-8.
  return { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}` };
}
