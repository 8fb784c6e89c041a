import { PROVIDER_IDS } from "#authorizer/stack/realms.ts";
import type { ConfiguredProvider } from "./configured.ts";
import { declaredSettings } from "./discovered.ts";
import { entraSettings } from "./entra.ts";
import { github } from "./github.ts";
import { OpenIdProvider } from "./openid.ts";
import type { Provider } from "./provider.ts";

export function connect(provider: ConfiguredProvider): Provider {
  if (provider.id === PROVIDER_IDS.public) return github(provider);
  return new OpenIdProvider(provider, provider.declared ? declaredSettings(provider.declared) : entraSettings());
}
