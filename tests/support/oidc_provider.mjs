// A real OpenID Connect provider on loopback: node oidc_provider.mjs FOLDER_WITH_NODE_MODULES PORT REDIRECT_URI PEOPLE_FILE
// Its own page for signing in replaces the package's, which loads a font from another host.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";

const [folder, port, redirect, peopleFile] = process.argv.slice(2);
const { default: Provider } = await import(pathToFileURL(join(folder, "node_modules/oidc-provider/lib/index.js")));

const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{ client_id: "vitalfew", client_secret: "a secret for tests", redirect_uris: [redirect] }],
  claims: { email: ["email", "email_verified"], profile: ["name", "groups"] },
  cookies: { keys: ["a key for tests"] },
  features: { devInteractions: { enabled: false } },
  pkce: { required: () => true },
  renderError: (context, details) => void (context.body = details),
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...JSON.parse(readFileSync(peopleFile))[sub] }) }),
});
const answer = provider.callback();

createServer(async (request, response) => {
  if (!request.url.startsWith("/interaction/")) return answer(request, response);
  if (request.method === "GET") {
    response.setHeader("Content-Type", "text/html");
    return response.end('<link rel="icon" href="data:,"><form method="post"><input name="who" aria-label="Who"><button>Go on</button></form>');
  }
  const accountId = new URLSearchParams(await text(request)).get("who");
  const grant = new provider.Grant({ accountId, clientId: "vitalfew" });
  grant.addOIDCScope("openid email profile");
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}).listen(port, "127.0.0.1");
