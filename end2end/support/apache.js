// Apache with mod_auth_openidc, given only the issuer, a client id and a secret.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { accepts, freePort } from "./servers.js";

const MODULES = ["mpm_event", "unixd", "authn_core", "authz_core", "authz_user", "mime", "include", "headers", "auth_openidc"];
const ICON = `<!DOCTYPE html><link rel="icon" href="data:,">`;

export class Apache {
  folder = mkdtempSync(join(tmpdir(), "apache-"));
  log = "";

  async start(portal) {
    const port = await freePort();
    this.url = `http://127.0.0.1:${port}`;
    const flags = ["--url", this.url, "--everyone", "--redirect-uri", `${this.url}/private/cb`, "--backchannel-logout-uri", `${this.url}/private/cb?logout=backchannel`];
    const client = JSON.parse(portal.run("app", "add", "apache", "--json", ...flags));
    mkdirSync(join(this.folder, "private"));
    chmodSync(this.folder, 0o755);
    writeFileSync(join(this.folder, "bye.html"), `${ICON}<h1>Goodbye</h1>`);
    writeFileSync(join(this.folder, "private/page.html"), `${ICON}<h1>Hello, <!--#echo var="REMOTE_USER" --></h1><code><!--#echo var="OIDC_access_token" --></code>`);
    const modules = MODULES.map((name) => [name, join(process.env.APACHE_MODULES, `mod_${name}.so`)]).filter(([, file]) => existsSync(file));
    const config = `${modules.map(([name, file]) => `LoadModule ${name}_module ${file}`).join("\n")}
      ServerName 127.0.0.1
      Listen 127.0.0.1:${port}
      User nobody
      Group #65534
      PidFile pid
      DefaultRuntimeDir .
      ErrorLog error.log
      DocumentRoot ${this.folder}
      TypesConfig /dev/null
      AddType text/html .html
      AddOutputFilter INCLUDES .html
      Header always set Cache-Control no-store
      OIDCProviderMetadataURL ${portal.url}/.well-known/openid-configuration
      OIDCClientID ${client.client_id}
      OIDCClientSecret ${client.client_secret}
      OIDCRedirectURI ${this.url}/private/cb
      OIDCCryptoPassphrase ${crypto.randomUUID()}
      OIDCScope "openid profile"
      OIDCRemoteUserClaim preferred_username
      OIDCCookieSameSite On
      <Location /private>
        Options +Includes
        AuthType openid-connect
        Require valid-user
      </Location>`;
    writeFileSync(join(this.folder, "config"), config);
    // In a process group of its own, since Apache signals the whole group when it stops.
    this.process = spawn(process.env.TEST_APACHE, ["-d", this.folder, "-f", "config", "-DFOREGROUND"], { detached: true });
    this.process.stderr.on("data", (text) => (this.log += text));
    await expect.poll(async () => (await accepts(port)) || this.log).toBe(true);
  }

  async stop() {
    if (this.process?.exitCode === null && this.process.kill()) await once(this.process, "exit");
    rmSync(this.folder, { recursive: true });
  }
}
