// The real binary, in an empty folder of its own.

import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

export const PASSWORD = "plum orbit canyon";
export const NEW_PASSWORD = "wick harbour lentil";

export class Portal {
  folder = mkdtempSync(join(tmpdir(), "portico-"));
  log = "";

  constructor(env) {
    this.env = { PORTICO_LISTEN: "127.0.0.1:0", ...env };
  }

  async start() {
    this.process = spawn(process.env.TEST_BINARY, ["serve", "--json"], { cwd: this.folder, env: this.env });
    this.process.stderr.on("data", (text) => (this.log += text));
    const [line] = await once(createInterface(this.process.stdout), "line");
    const ready = JSON.parse(line);
    if (!ready.listen) throw new Error(line);
    this.url = ready.url;
    this.port = Number(ready.listen.split(":")[1]);
    this.setupLink = ready.setupLink;
    this.env.PORTICO_LISTEN = ready.listen;
  }

  async kill() {
    if (this.process?.kill("SIGKILL")) await once(this.process, "exit");
  }

  async restart(env) {
    await this.kill();
    Object.assign(this.env, env);
    await this.start();
  }

  async remove() {
    await this.kill();
    rmSync(this.folder, { recursive: true });
  }

  run(...args) {
    const input = args.includes("--password-stdin") ? PASSWORD : undefined;
    const options = { cwd: this.folder, env: this.env, input, stdio: "pipe", encoding: "utf8" };
    return execFileSync(process.env.TEST_BINARY, args, options).trim();
  }

  /** Not synchronous like the others, because it talks to the mail server in this process. */
  async check() {
    return (await promisify(execFile)(process.env.TEST_BINARY, ["check"], { cwd: this.folder, env: this.env })).stdout;
  }

  addUser(name, ...flags) {
    this.run("user", "add", name, "--email", `${name}@example.org`, "--password-stdin", ...flags);
  }
}
