// Better Auth with its organization plugin on SQLite: `node better-auth.mjs URL MEMBERS`.

import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { toNodeHandler } from "better-auth/node";
import { organization } from "better-auth/plugins";
import Database from "better-sqlite3";

const [baseURL, size] = process.argv.slice(2);
const database = new Database("better-auth.db");
database.pragma("journal_mode = WAL");
const options = {
  baseURL,
  database,
  secret: randomUUID() + randomUUID(),
  emailAndPassword: { enabled: true },
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
  plugins: [organization()],
};
await (await getMigrations(options)).runMigrations();
const auth = betterAuth(options);
const { user } = await auth.api.signUpEmail({
  body: { name: "Owner", email: "owner@sample.example", password: "sample password" },
});
const org = await auth.api.createOrganization({ body: { name: "Acme", slug: "acme", userId: user.id } });

const now = new Date().toISOString();
const addUser = database.prepare(
  "INSERT INTO user (id, name, email, emailVerified, createdAt, updatedAt) VALUES (?, ?, ?, 0, ?, ?)",
);
const addMember = database.prepare(
  "INSERT INTO member (id, organizationId, userId, role, createdAt) VALUES (?, ?, ?, 'member', ?)",
);
database.transaction(() => {
  for (let number = 0; number < Number(size); number++) {
    addUser.run(`user${number}`, `Sample${number}`, `member${number}@sample.example`, now, now);
    addMember.run(`member${number}`, org?.id, `user${number}`, now);
  }
})();
createServer(toNodeHandler(auth)).listen(Number(new URL(baseURL).port), "127.0.0.1");
