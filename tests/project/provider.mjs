// A certified OpenID provider that gives one client JWT access tokens, with Keycloak's claims.
import { generateKeyPairSync } from "node:crypto";
import Provider from "oidc-provider";

const port = Number(process.argv.at(-1));
const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
new Provider(`http://127.0.0.1:${port}`, {
  jwks: { keys: [privateKey.export({ format: "jwk" })] },
  clients: [
    {
      client_id: "plant-app",
      client_secret: "secret",
      grant_types: ["client_credentials"],
      response_types: [],
      redirect_uris: [],
    },
  ],
  features: {
    clientCredentials: { enabled: true },
    resourceIndicators: {
      getResourceServerInfo: (_, audience) => ({ audience, scope: "", accessTokenFormat: "jwt" }),
    },
  },
  extraTokenClaims: () => ({
    realm_access: { roles: ["offline_access", "partner"] },
    organization: ["PT Kilang"],
  }),
}).listen(port, "127.0.0.1");
