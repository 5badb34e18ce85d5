// Usher behind the manual's nginx, for a browser and for the command line.

import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { test as base, expect } from "./support/fixtures.ts";
import { Nginx } from "./support/nginx.ts";
import { BINARY } from "./support/usher.ts";

const test = base.extend<{ nginx: Nginx }>({
  nginx: async ({ usher }, use) => {
    const nginx = new Nginx(usher.folder);
    await use(nginx);
    await nginx.stop();
  },
});

/** The exit status, and what was printed. */
function command(line: string, env: Record<string, string>): Promise<[unknown, string]> {
  return new Promise((done) =>
    execFile(BINARY, line.split(" "), { env }, (error, out, errors) => done([error?.code ?? 0, out + errors])),
  );
}

test("behind nginx with TLS, links, redirects and cookies follow the public URL", async ({ usher, nginx, person }) => {
  const publicUrl = `https://usher.test:${await nginx.reservePort()}`;
  await usher.start("serve", "--listen", "127.0.0.1:0", "--public-url", publicUrl, "--trusted-proxy", "127.0.0.1/32");
  await nginx.start(usher.url);
  const [owner, joiner] = [await person({ ignoreHTTPSErrors: true }), await person({ ignoreHTTPSErrors: true })];
  expect(usher.claimLink).toContain(publicUrl);
  await owner.open(usher.claimLink);
  await owner.signUp("Olivia Sample", "olivia@sample.example", "Create my account");
  await owner.sees("Create your first organization");
  await owner.fill({ Name: "Acme" });
  await owner.press("Create organization");
  await owner.sees("Acme");
  expect(await owner.page.context().cookies()).toMatchObject([{ secure: true, httpOnly: true, sameSite: "Lax" }]);
  await expect(owner.page.getByText("--public-url")).toHaveCount(0);

  await owner.follow("Invites");
  await owner.press("Create invite link");
  const link = await owner.secret();
  expect(link).toContain(`${publicUrl}/invite/`);
  await joiner.open(`${publicUrl}/account`);
  await expect(joiner.page).toHaveURL(`${publicUrl}/login?next=%2Faccount`);
  await joiner.open(link);
  await joiner.signUp("Jo Sample", "jo@sample.example", "Sign up and ask to join");
  await joiner.sees("Waiting for approval");
  await owner.follow(/^Join Requests/, "Join Requests");
  await owner.press("Approve");
  await owner.isTold("Jo Sample is in");
  await joiner.sees("Acme");
  await joiner.page.evaluate(() => fetch("/api/v1/session", { method: "DELETE" }));
  expect(await joiner.page.context().cookies()).toEqual([]);
});

test("the command line trusts SSL_CERT_FILE, and sends only other hosts through a proxy", async ({
  usher,
  nginx,
  sample,
}) => {
  const owner = await sample("owner", "/");
  const { token } = (await owner.api("POST", "/orgs/company/tokens", { name: "x", scopes: ["*"] })).body;
  const port = await nginx.reservePort();
  await nginx.start(usher.url);
  const proxy = createServer().on("connect", (_, socket) => socket.end("HTTP/1.1 403 Forbidden\r\n\r\n"));
  await once(proxy.listen(0, "127.0.0.1").unref(), "listening");
  const address = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  const env = {
    USHER_URL: `https://127.0.0.1:${port}`,
    USHER_TOKEN: token,
    HTTPS_PROXY: `http://me:hunter2@${address}`,
  };

  expect(await command("whoami", env)).toEqual([2, expect.stringContaining("SSL_CERT_FILE")]);
  const trusting = { ...env, SSL_CERT_FILE: nginx.path("cert.pem") };
  expect(await command("whoami", trusting)).toEqual([0, expect.stringContaining("Olivia Owner")]);
  const [, refusal] = await command("whoami --url https://usher.test", trusting);
  expect(refusal).toContain(`through the proxy ${address} of HTTPS_PROXY`);
  expect(refusal).not.toContain("hunter2");
});

test("through nginx an export that breaks off is an error, and no link reaches a log", async ({ nginx }) => {
  // As Usher does when a later page of an export cannot be read.
  const upstream = createServer((_, response) => response.write("the first page\n", () => response.destroy()));
  await once(upstream.listen(0, "127.0.0.1"), "listening");
  const env = { USHER_URL: `https://127.0.0.1:${await nginx.reservePort()}`, SSL_CERT_FILE: nginx.path("cert.pem") };
  await nginx.start(`http://127.0.0.1:${(upstream.address() as AddressInfo).port}`);
  const [status, printed] = await command("member export --org acme", env);
  expect([status, printed.includes("the first page")]).toEqual([2, false]);

  upstream.close();
  expect(await command("invite accept a-secret --agent Bot", env)).toEqual([2, expect.stringContaining("502")]);
  expect(readFileSync(nginx.path("error.log"), "utf8")).not.toContain("a-secret");
});
