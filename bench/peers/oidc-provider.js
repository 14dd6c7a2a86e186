// oidc-provider in memory, with one client and 64 grants: node oidc-provider.js RS256|ES256

import { generateKeyPairSync, randomBytes } from "node:crypto";
import { createServer } from "node:http";
import Provider from "oidc-provider";
import MemoryAdapter from "oidc-provider/lib/adapters/memory_adapter.js";
import LRU from "oidc-provider/lib/helpers/lru.js";
import { announce, fail, listening, supervise, versionOf } from "./shared.js";

const GRANTS = 64;
const CLIENT = "bench";
const RESOURCE = "https://api.example.com";
const HOUR = 3600;

const alg = process.argv[2];
if (alg !== "RS256" && alg !== "ES256") fail("Usage: node oidc-provider.js RS256|ES256");
supervise();

const live = new Map();
const spent = new LRU({ maxSize: 1000 });

/**
 * The package's adapter, fit for long refresh chains. As shipped it holds everything in an LRU of
 * 1,000 entries, which evicts an idle chain, and it walks all of a grant's past tokens on each
 * rotation, which gets ever slower. Here only spent tokens go to the LRU, where a replay still
 * finds them, and they leave their grant's index.
 */
class ChainAdapter extends MemoryAdapter {
  /** @param {string} model */
  constructor(model) {
    super(model, live);
  }

  /** @param {string} id */
  async consume(id) {
    await super.consume(id);
    spent.set(this.key(id), live.get(this.key(id)));
    await super.destroy(id);
  }

  /** @param {string} id */
  async find(id) {
    return live.get(this.key(id)) ?? spent.get(this.key(id));
  }
}

const { privateKey } = alg === "RS256" ? generateKeyPairSync("rsa", { modulusLength: 2048 }) : generateKeyPairSync("ec", { namedCurve: "P-256" });
const secret = randomBytes(32).toString("base64url");
const server = createServer({ keepAliveTimeout: 0 });
const listen = `127.0.0.1:${await listening(server)}`;

const provider = new Provider(`http://${listen}`, {
  adapter: ChainAdapter,
  clients: [
    {
      client_id: CLIENT,
      client_secret: secret,
      token_endpoint_auth_method: "client_secret_basic",
      grant_types: ["authorization_code", "refresh_token", "client_credentials"],
      redirect_uris: ["https://app.example.com/callback"],
      id_token_signed_response_alg: alg,
    },
  ],
  jwks: { keys: [{ ...privateKey.export({ format: "jwk" }), alg, use: "sig" }] },
  cookies: { keys: [randomBytes(32).toString("base64url")] },
  findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  rotateRefreshToken: true,
  ttl: { AccessToken: HOUR, ClientCredentials: HOUR, IdToken: HOUR, RefreshToken: 24 * HOUR, Grant: 24 * HOUR },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      enabled: true,
      defaultResource: () => RESOURCE,
      // Otherwise a refresh with the openid scope gives an opaque token for the userinfo endpoint.
      useGrantedResource: () => true,
      getResourceServerInfo: () => ({ scope: "", audience: RESOURCE, accessTokenFormat: "jwt", jwt: { sign: { alg } } }),
    },
  },
});
provider.on("server_error", (_context, error) => console.error(error));
const client = await provider.Client.find(CLIENT);

/**
 * Stores what a finished authorization code flow stores.
 * @param {string} accountId
 * @returns {Promise<string>} The first refresh token of the chain.
 */
async function authorize(accountId) {
  const grant = new provider.Grant({ accountId, clientId: CLIENT });
  grant.addOIDCScope("openid");
  const grantId = await grant.save();
  const authTime = Math.floor(Date.now() / 1000);
  return new provider.RefreshToken({ accountId, authTime, client, grantId, gty: "authorization_code", resource: RESOURCE, scope: "openid" }).save();
}

const refreshTokens = await Promise.all(Array.from({ length: GRANTS }, (_, number) => authorize(`user${number}`)));

server.on("request", provider.callback());
announce({ listen, version: versionOf("oidc-provider"), path: "/token", authorization: `Basic ${btoa(`${CLIENT}:${secret}`)}`, refreshTokens });
