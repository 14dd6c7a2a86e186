// LemonLDAP::NG's forward auth handler under uWSGI and nginx, with 100 sessions: node lemonldap.js

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { availableParallelism, userInfo } from "node:os";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { announce, fail, freePort, supervise } from "./shared.js";

const SESSIONS = 100;
const HOST = "app.example.com";
const PATH = "/lmauth";
const APP = "/usr/share/lemonldap-ng/llng-server/llng-server.psgi";
// The last three are optional speed-ups, without which the comparison would be unfair.
const PACKAGES = ["lemonldap-ng", "lemonldap-ng-uwsgi-app", "uwsgi-plugin-psgi", "nginx", "libcookie-baker-xs-perl", "libhttp-parser-xs-perl", "libjson-xs-perl"];

// Stores a session for each user named, as a sign-in with the Demo backend does, and prints its id.
const SEED = `
  use Lemonldap::NG::Common::Conf;
  use Lemonldap::NG::Common::Session;
  my $conf = Lemonldap::NG::Common::Conf->new->getConf or die $Lemonldap::NG::Common::Conf::msg;
  for my $user (@ARGV) {
    my $session = Lemonldap::NG::Common::Session->new({
      storageModule => $conf->{globalStorage},
      storageModuleOptions => $conf->{globalStorageOptions},
      kind => "SSO",
      info => {
        uid => $user, cn => $user, mail => $user . '@example.com', groups => "users", ipAddr => "127.0.0.1",
        authenticationLevel => 1, _auth => "Demo", _userDB => "Demo", _user => $user, _whatToTrace => $user, _utime => time,
      },
    });
    die $session->error if $session->error;
    say $session->id;
  }`;

/**
 * @param {string} name A Debian package.
 * @returns {string | undefined} Its version, if it is installed.
 */
function installed(name) {
  const { stdout } = spawnSync("dpkg-query", ["--show", "--showformat=${db:Status-Status} ${Version}", name], { encoding: "utf8" });
  return stdout?.match(/^installed (.+)/)?.[1];
}

if (!PACKAGES.every(installed)) fail(`LemonLDAP::NG needs these Debian packages: ${PACKAGES.join(" ")}`);

const adopt = supervise();

for (const folder of ["conf", "cache", "sessions", "locks"]) mkdirSync(folder);
process.env.LLNG_DEFAULTCONFFILE = resolve("lemonldap-ng.ini");

// checkTime is how often, in seconds, a worker looks for a new configuration. Debian's file says 1.
writeFileSync(
  "lemonldap-ng.ini",
  `[all]
logLevel = warn
logger = Lemonldap::NG::Common::Logger::Std
userLogger = Lemonldap::NG::Common::Logger::Std
checkTime = 600
[configuration]
type = File
dirName = ${resolve("conf")}
[handler]
status = 0
`,
);
writeFileSync(
  "conf/lmConf-1.json",
  JSON.stringify({
    cfgNum: 1,
    cfgDate: Math.floor(Date.now() / 1000),
    authentication: "Demo",
    userDB: "Same",
    key: randomBytes(16).toString("hex"),
    domain: "example.com",
    portal: "http://auth.example.com/",
    cookieName: "lemonldap",
    securedCookie: 0,
    whatToTrace: "_whatToTrace",
    // An activity timeout would make the handler write to the session store.
    timeoutActivity: 0,
    globalStorage: "Apache::Session::File",
    globalStorageOptions: {
      Directory: resolve("sessions"),
      LockDirectory: resolve("locks"),
      generateModule: "Lemonldap::NG::Common::Apache::Session::Generate::SHA256",
    },
    localSessionStorage: "Cache::FileCache",
    localSessionStorageOptions: { namespace: "sessions", cache_root: resolve("cache"), cache_depth: 3, default_expires_in: 600, directory_umask: "007" },
    locationRules: { [HOST]: { default: "accept" } },
    exportedHeaders: { [HOST]: { "Auth-User": "$uid", "Auth-Groups": "$groups" } },
  }),
);

// All of one length, so that no name is part of another.
const users = Array.from({ length: SESSIONS }, (_, number) => `user${String(number).padStart(3, "0")}`);
const ids = execFileSync("perl", ["-E", SEED, ...users], { encoding: "utf8" }).split("\n");
const sessions = users.map((user, number) => ({ cookie: `lemonldap=${ids[number]}`, expect: user }));

const listen = `127.0.0.1:${await freePort()}`;

// As root, nginx's workers would otherwise become nobody, who cannot enter the working folder.
// The socket's path is relative because an absolute one may exceed the 108 bytes allowed.
writeFileSync(
  "nginx.conf",
  `${userInfo().uid === 0 ? "user root;" : ""}
  daemon off;
  pid nginx.pid;
  worker_processes ${availableParallelism()};
  events { worker_connections 1024; }
  http {
    access_log off;
    keepalive_requests 1000000000;
    keepalive_timeout 1h;
    ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name}_temp;`).join(" ")}
    server {
      listen ${listen};
      location / { return 404; }
      location = ${PATH} {
        include /etc/nginx/uwsgi_params;
        uwsgi_pass unix:uwsgi.sock;
        uwsgi_pass_request_body off;
        uwsgi_param CONTENT_LENGTH "";
        uwsgi_param X_ORIGINAL_URI /;
      }
    }
  }`,
);

// Without perl-no-die-catch, uWSGI logs a stack trace even for exceptions that are caught.
writeFileSync(
  "uwsgi.ini",
  `[uwsgi]
plugins = psgi
psgi = ${APP}
perl-no-die-catch = true
need-app = true
socket = uwsgi.sock
listen = 1024
buffer-size = 65535
master = true
workers = ${availableParallelism()}
die-on-term = true
disable-logging = true
logto = uwsgi.log
`,
);

adopt(spawn("/usr/bin/uwsgi", ["--ini", "uwsgi.ini"], { stdio: "ignore" }));
adopt(spawn("/usr/sbin/nginx", ["-p", process.cwd(), "-c", "nginx.conf", "-e", "nginx.log"], { stdio: ["ignore", 2, 2] }));

/**
 * @param {{cookie: string, expect: string}} session
 * @returns {Promise<boolean>} Whether the handler lets it in under the right name.
 */
function admits({ cookie, expect }) {
  return new Promise((done) => {
    get(`http://${listen}${PATH}`, { agent: false, headers: { host: HOST, cookie } }, (response) => {
      done(response.resume().statusCode === 200 && response.headers["auth-user"] === expect);
    }).on("error", () => done(false));
  });
}

// Asking about every session also fills the local cache.
const deadline = Date.now() + 60_000;
for (const session of sessions) {
  while (!(await admits(session))) {
    if (Date.now() > deadline) fail("LemonLDAP::NG refuses a live session; see uwsgi.log and nginx.log in the working folder.");
    await sleep(100);
  }
}

announce({ listen, version: installed("lemonldap-ng"), path: PATH, host: HOST, sessions });
