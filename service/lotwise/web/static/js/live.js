// The entry point of the served page: signing in, the list of plants, and one plant's desk.

import { Go, go, useAddress } from "./address.js";
import { forgetSession, hasToken, keepToken } from "./api.js";
import { Top } from "./board.js";
import { Desk } from "./desk.js";
import { Connection, useFollowed } from "./follow.js";
import { Rejects } from "./lists.js";
import { hasWords } from "./plan.js";
import { Table, html, render, useEffect, useLayoutEffect, useRef, useState } from "./ui.js";

function Page() {
  const address = useAddress();
  const [signIn, setSignIn] = useState(null);
  if (signIn) return html`<${SignIn} ...${signIn} onDone=${() => setSignIn(null)} />`;
  const leave = (error) => {
    forgetSession();
    setSignIn({ error });
  };
  const session = {
    onSignedOut: () => leave(hasToken() && "That token was not accepted."),
    signOut: html`<${SignOut} onClick=${() => leave()} />`,
  };
  return address.plant
    ? html`<${Desk} key=${address.plant} plant=${address.plant} ...${session} />`
    : html`<${Plants} opensOnlyPlant=${!("all" in address)} ...${session} />`;
}

const SignOut = ({ onClick }) => hasToken() && html`<button onClick=${onClick}>Sign out</button>`;

function SignIn({ error, onDone }) {
  const input = useRef();
  useLayoutEffect(() => input.current.focus(), []);
  const onSubmit = (event) => {
    event.preventDefault();
    keepToken(input.current.value.trim());
    onDone();
  };
  return html`
    <${Top}><p id="connection" class="bad">Signed out</p><//>
    <form id="sign-in" class="panel narrow" onSubmit=${onSubmit}>
      <h2>Sign in</h2>
      <label>
        Access token
        <input ref=${input} type="password" autocomplete="current-password" required />
      </label>
      <p class="error" role="alert">${error}</p>
      <button class="primary">Open the board</button>
    </form>`;
}

function Plants({ opensOnlyPlant, signOut, onSignedOut }) {
  const followed = useFollowed("api/view", { onSignedOut });
  const { plants = [], rejects = [] } = followed.content ?? {};
  const [search, setSearch] = useState("");
  useEffect(() => {
    if (opensOnlyPlant && plants.length === 1) go({ plant: plants[0] }, { replace: true });
  }, [followed.content]);
  const columns = [
    { name: "Plant", cell: (plant) => html`<${Go} to=${{ plant }}>${plant}<//>`, wraps: true },
  ];
  const none = plants.length ? "No such plant." : "No plant yet. Send one with lotwise publish.";
  return html`
    <${Top}><${Connection} ...${followed} />${signOut}<//>
    ${
      followed.content &&
      html`<section id="plants" class="panel narrow">
      <h2>Plants</h2>
      <input type="search" placeholder="Find a plant" aria-label="Find a plant"
        onInput=${(event) => setSearch(event.target.value)} />
      <div class="content">
        <${Table} columns=${columns} rows=${plants.filter((id) => hasWords(id.toLowerCase(), search))}
          rowKey=${(id) => id} empty=${none} />
      </div>
    </section>`
    }
    <main><${Rejects} rejects=${rejects} title="Rejected events that named no plant" /></main>`;
}

// A link may carry a token after its #, which is never sent to a server and must not stay in sight.
const linked = /^#token=(.+)/.exec(location.hash);
if (linked) {
  keepToken(decodeURIComponent(linked[1]));
  history.replaceState(null, "", location.pathname + location.search);
}
render(html`<${Page} />`, document.querySelector("#page"));
