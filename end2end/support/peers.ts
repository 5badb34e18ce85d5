// A real OpenID Connect provider and a real mail server, on loopback.

import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { type ParsedMail, simpleParser } from "mailparser";
import Provider from "oidc-provider";
import { SMTPServer } from "smtp-server";

export const CLIENT = { client_id: "usher", client_secret: "a secret+with/signs" };

/** `oidc-provider`, which takes any name at its sign-in page as NAME@corp.test. */
export class Idp {
  url = "";
  private readonly server: Server = createServer();

  async start(redirectUris: string[]): Promise<this> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    // Another site than Usher's, as a real one is.
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    const provider = new Provider(this.url, {
      clients: [{ ...CLIENT, redirect_uris: redirectUris }],
      claims: { email: ["email", "email_verified"], profile: ["name"] },
      findAccount: (_, sub) => ({
        accountId: sub,
        claims: () => ({ sub, email: `${sub}@corp.test`, email_verified: true, name: `${sub} Sample` }),
      }),
    });
    provider.use(async (context, next) => {
      await next();
      // Its sample pages would fetch a font from another host.
      if (typeof context.body === "string") context.body = context.body.replace(/@import url\(.*?\);/g, "");
    });
    this.server.on("request", provider.callback());
    return this;
  }

  stop(): void {
    this.server.closeAllConnections();
    this.server.close();
  }
}

/** `smtp-server`, which keeps each mail with the name that its sender greeted with. */
export class Mailbox {
  url = "";
  readonly mails: (ParsedMail & { recipient: string; greeting: string })[] = [];
  private readonly server = new SMTPServer({
    allowInsecureAuth: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    onAuth: ({ username, password }, _, done) =>
      password === "p@ss" ? done(null, { user: username }) : done(new Error("Wrong password")),
    onData: async (stream, { envelope, hostNameAppearsAs }, done) => {
      this.mails.push({
        ...(await simpleParser(stream)),
        recipient: envelope.rcptTo[0].address,
        greeting: hostNameAppearsAs,
      });
      done();
    },
  });

  async start(): Promise<this> {
    const listening = this.server.listen(0, "127.0.0.1");
    await once(listening, "listening");
    this.url = `smtp://usher:p%40ss@127.0.0.1:${(listening.address() as AddressInfo).port}?tls=none`;
    return this;
  }

  stop(): void {
    this.server.close();
  }
}
