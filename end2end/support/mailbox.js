// A real SMTP server, which wants TLS and a password.

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { selfSign } from "./servers.js";

const LOGIN = { username: "portico", password: "p@ss word" };

export class Mailbox {
  folder = mkdtempSync(join(tmpdir(), "mailbox-"));
  certificate = join(this.folder, "cert.pem");
  received = [];
  refusing = false;

  async start({ subject = "/CN=localhost -addext subjectAltName=DNS:localhost -addext basicConstraints=critical,CA:FALSE", ...options } = {}) {
    selfSign(this.folder, subject);
    this.server = new SMTPServer({
      key: readFileSync(join(this.folder, "key.pem")),
      cert: readFileSync(this.certificate),
      disableReverseLookup: true,
      closeTimeout: 100,
      onAuth: ({ username, password }, _, done) =>
        username === LOGIN.username && password === LOGIN.password ? done(null, { user: username }) : done(new Error("Wrong password")),
      onMailFrom: (_, __, done) => done(this.refusing ? Object.assign(new Error("Come back later"), { responseCode: 451 }) : null),
      onRcptTo: ({ address }, _, done) => done(address.startsWith("gone@") ? Object.assign(new Error("No such user"), { responseCode: 550 }) : null),
      onData: async (stream, session, done) => {
        this.received.push({ ...(await simpleParser(stream)), encrypted: session.secure, greeting: session.hostNameAppearsAs, recipient: session.envelope.rcptTo[0].address });
        done();
      },
      ...options,
    });
    // A client that refuses the certificate hangs up, which the server reports as an error.
    this.server.on("error", () => {});
    await new Promise((listening) => this.server.listen(0, "127.0.0.1", listening));
    const address = `${LOGIN.username}:${encodeURIComponent(LOGIN.password)}@localhost:${this.server.server.address().port}`;
    const url = options.secure ? `smtps://${address}` : `smtp://${address}?tls=required`;
    this.settings = { PORTICO_MAIL__SMTP_URL: url, PORTICO_MAIL__FROM: "Portico <login@example.org>", SSL_CERT_FILE: this.certificate };
  }

  async stop() {
    await new Promise((closed) => this.server.close(closed));
    rmSync(this.folder, { recursive: true });
  }

  async waitFor(subject) {
    const find = () => this.received.find((mail) => mail.subject === subject);
    await expect.poll(find, { timeout: 90_000 }).toBeTruthy();
    return find();
  }

  async linkIn(subject) {
    return (await this.waitFor(subject)).text.match(/http\S+/)[0];
  }
}
