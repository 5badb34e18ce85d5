// A small application whose every request is decided by Usher. See docs/integrating.md.

import { createServer } from "node:http";

const { USHER_URL, USHER_ORG, USHER_APP_TOKEN, NOTES_HOST = "127.0.0.1", PORT } = process.env;
const notes = new Map([["1", { owner: "ann@example.com", text: "A sample note" }]]);

/** @type {(user: string, permission: string, id: string, ownerID: string) => Promise<boolean>} */
async function may(user, permission, id, ownerID) {
  const response = await fetch(`${USHER_URL}/orgs/${USHER_ORG}/access/v1/evaluation`, {
    method: "POST",
    headers: { authorization: `Bearer ${USHER_APP_TOKEN}`, "content-type": "application/json" },
    body: JSON.stringify({
      subject: { type: "user", id: user },
      action: { name: permission },
      resource: { type: "note", id, properties: { ownerID } },
    }),
  });
  if (!response.ok) throw new Error(`Usher answered ${response.status}`);
  return (await response.json()).decision;
}

/** @type {(request: import("node:http").IncomingMessage) => Promise<[number, string]>} */
async function answer({ url = "", method, headers }) {
  // A real application takes this from its own sign-in.
  const user = String(headers["x-user"]);
  const [id, isEdit] = [url.slice(1), method === "PUT"];
  const note = notes.get(id);
  if (!note) return [404, "No such note"];
  if (!(await may(user, isEdit ? "notes:edit" : "notes:read", id, note.owner))) return [403, "Not allowed"];
  if (isEdit) note.text = `Edited by ${user}`;
  return [200, note.text];
}

createServer(async (request, response) => {
  // No answer from Usher is never a yes.
  const [status, text] = await answer(request).catch(() => /** @type {const} */ ([503, "Try again"]));
  response.writeHead(status).end(`${text}\n`);
}).listen(Number(PORT), NOTES_HOST);
