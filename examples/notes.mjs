// A small application that leaves sign-in, members and roles to Usher. See docs/integrating.md.

import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import * as oidc from "openid-client";
import { Webhook } from "standardwebhooks";

/** @typedef {import("node:http").IncomingMessage} Request */
/** @typedef {{ status: number, html?: string, headers?: Record<string, string> }} Answer */
/** @typedef {{ member: string, name: string, org: string, accessToken: string, idToken: string, ends: number }} Session */

const { NOTES_CLIENT = "", NOTES_TOKEN = "", NOTES_WEBHOOK_SECRET = "" } = process.env;
const {
  issuer,
  client_id,
  client_secret,
  url: home,
  redirect_uris: [callback],
} = JSON.parse(NOTES_CLIENT);
const execute = issuer.startsWith("http:") ? [oidc.allowInsecureRequests] : [];
const usher = await oidc.discovery(new URL(issuer), client_id, client_secret, undefined, { execute });

/** @type {Map<string, Session>} */
const sessions = new Map();
/** @type {{ author: string, text: string }[]} */
const notes = [{ author: "Notes", text: "A sample note" }];

/** @type {(text: string) => string} */
const escaped = (text) => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** @type {(request: Request, name: string) => string} */
const cookie = ({ headers }, name) => headers.cookie?.match(`(?:^|; )${name}=([^;]*)`)?.[1] ?? "";

/** @type {(location: string | URL, cookie: string) => Answer} */
function redirect(location, cookie) {
  const secure = home.startsWith("https:") ? "; Secure" : "";
  return {
    status: 303,
    headers: { location: `${location}`, "set-cookie": `${cookie}; HttpOnly; SameSite=Lax${secure}` },
  };
}

/** @type {() => Promise<Answer>} */
async function leaveForUsher() {
  const verifier = oidc.randomPKCECodeVerifier();
  const pkce = { code_challenge: await oidc.calculatePKCECodeChallenge(verifier), code_challenge_method: "S256" };
  const address = oidc.buildAuthorizationUrl(usher, { redirect_uri: callback, scope: "openid profile", ...pkce });
  return redirect(address, `notes_verifier=${verifier}`);
}

/** @type {(request: Request, url: URL) => Promise<Answer>} */
async function comeBack(request, url) {
  const checks = { pkceCodeVerifier: cookie(request, "notes_verifier"), idTokenExpected: true };
  const tokens = await oidc.authorizationCodeGrant(usher, url, checks);
  const [id, { sub, name, org, exp }] = [randomUUID(), /** @type {oidc.IDToken} */ (tokens.claims())];
  const [accessToken, idToken] = [tokens.access_token, `${tokens.id_token}`];
  sessions.set(id, { member: sub, name: `${name}`, org: `${org}`, accessToken, idToken, ends: exp * 1000 });
  return redirect("/", `notes=${id}`);
}

/** @type {(session: Session, permission: string) => Promise<boolean>} */
async function may({ org, member, accessToken }, permission) {
  const response = await fetch(`${issuer}/orgs/${org}/access/v1/evaluation`, {
    method: "POST",
    headers: { authorization: `Bearer ${NOTES_TOKEN}`, "content-type": "application/json" },
    body: JSON.stringify({
      subject: { type: "token", id: accessToken },
      action: { name: permission },
      // Notes belong to the whole organization. A record of a space would name that here.
      resource: { type: "note", id: "new", properties: { ownerID: member, space: null } },
    }),
  });
  if (!response.ok) throw new Error(`Usher answered ${response.status}`);
  return (await response.json()).decision;
}

/** @type {(request: Request, session: Session) => Promise<Answer>} */
async function showNotes(request, session) {
  const permission = request.method === "POST" ? "notes:write" : "notes:read";
  if (!(await may(session, permission))) {
    const ask = `${issuer}/orgs/${session.org}/request?permission=${permission}`;
    return { status: 403, html: `<h1>Not allowed</h1><p><a href="${escaped(ask)}">Ask for access</a>` };
  }
  if (request.method === "POST") {
    notes.push({ author: session.name, text: new URLSearchParams(await text(request)).get("text") ?? "" });
    return { status: 303, headers: { location: "/" } };
  }
  const list = notes.map((note) => `<li>${escaped(note.author)}: ${escaped(note.text)}`).join("");
  const form = `<form method="post"><label>New note <input name="text"></label> <button>Add</button></form>`;
  const signOut = `<form method="post" action="/logout"><button>Sign out</button></form>`;
  return {
    status: 200,
    html: `<h1>Notes</h1><p>Signed in as ${escaped(session.name)}</p><ul>${list}</ul>${form}${signOut}`,
  };
}

/** A session from before a change signs in again, so it has the member's new name, or is told why it cannot.
 * @type {(request: Request) => Promise<Answer>} */
async function hear(request) {
  const [body, headers] = [await text(request), /** @type {Record<string, string>} */ (request.headers)];
  try {
    new Webhook(NOTES_WEBHOOK_SECRET).verify(body, headers);
  } catch {
    return { status: 401 };
  }
  const { type, data } = JSON.parse(body);
  for (const [id, { member }] of sessions) if (member === data.target.id) sessions.delete(id);
  console.log(`heard ${type}`);
  return { status: 204 };
}

/** @type {(request: Request) => Promise<Answer>} */
async function answer(request) {
  const [url, id] = [new URL(request.url ?? "", home), cookie(request, "notes")];
  const session = sessions.get(id);
  if (url.pathname === "/events") return hear(request);
  if (url.pathname === "/callback") return comeBack(request, url);
  if (!["/", "/logout"].includes(url.pathname)) return { status: 404 };
  if (!session || session.ends <= Date.now()) return leaveForUsher();
  if (url.pathname === "/" || request.method !== "POST") return showNotes(request, session);
  sessions.delete(id);
  return redirect(oidc.buildEndSessionUrl(usher, { id_token_hint: session.idToken }), "notes=; Max-Age=0");
}

const { hostname, port } = new URL(home);
createServer(async (request, response) => {
  // No answer from Usher is never a yes.
  const { status, html, headers } = await answer(request).catch((error) => {
    console.error(error.message);
    return /** @type {Answer} */ ({ status: 503, html: `<h1>That did not work</h1><p><a href="/">Try again</a>` });
  });
  response.writeHead(status, { "content-type": "text/html; charset=utf-8", ...headers });
  response.end(html && `<!doctype html><html lang="en"><title>Notes</title>${html}\n`);
}).listen(Number(port), hostname, () => console.log(`listening on ${home}`));
