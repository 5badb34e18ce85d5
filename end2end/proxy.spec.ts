// Runs the nginx configuration of the manual, with TLS, on loopback.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "./support/fixtures.ts";
import { freePort } from "./support/usher.ts";

function configuration(folder: string, port: number, upstream: string): string {
  const manual = readFileSync("docs/operations.md", "utf8");
  const server = (manual.match(/```nginx\n([^`]*)```/)?.[1] ?? "")
    .replace("listen 443", `listen 127.0.0.1:${port}`)
    .replaceAll("/etc/ssl/usher", folder)
    .replace("http://127.0.0.1:3000", upstream);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${folder};`);
  return `daemon off; master_process off; pid ${folder}/pid; events {} http { ${temporary.join(" ")} ${server} }`;
}

test("behind nginx with TLS, links, redirects and cookies follow the public URL", async ({ usher, person }) => {
  const [port, { folder }] = [await freePort(), usher];
  const publicUrl = `https://usher.test:${port}`;
  await usher.start("serve", "--listen", "127.0.0.1:0", "--public-url", publicUrl, "--trusted-proxy", "127.0.0.1/32");
  const certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=usher.test -keyout key.pem -out cert.pem";
  execFileSync("openssl", certificate.split(" "), { cwd: folder, stdio: "ignore" });
  writeFileSync(join(folder, "nginx.conf"), configuration(folder, port, usher.url));
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const nginx = spawn("nginx", ["-e", "stderr", "-c", join(folder, "nginx.conf")], { env, stdio: "inherit" });
  try {
    const [owner, joiner] = [await person({ ignoreHTTPSErrors: true }), await person({ ignoreHTTPSErrors: true })];
    expect(usher.claimLink).toContain(publicUrl);
    await expect(() => owner.open(usher.claimLink)).toPass();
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
  } finally {
    if (nginx.kill()) await once(nginx, "exit");
  }
});
