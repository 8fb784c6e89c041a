import { providerList } from "../../infra/config/providers.ts";
import type { Properties } from "../program/aws-model.ts";
import type { ConfigSources, Settings } from "../stack-config.ts";
import { type Answer, jsonAnswer, type WireRequest } from "../support/http.ts";
import { createEntra, ENTRA_TENANT_ID } from "./entra.ts";
import { createGitHub } from "./github.ts";
import type { ProviderOptions } from "./keys.ts";
import { createOpenIdProvider } from "./openid.ts";

interface StandInOptions
  extends Pick<ConfigSources, "githubUrl" | "microsoftAuthority" | "openIdOrigin" | "config">,
    Pick<ProviderOptions, "personasFile" | "keys"> {
  outputs: Properties;
}

type StandIn = (request: WireRequest) => Promise<Answer>;

/** Their apps are registered as an operator would register real ones: with the URLs that the outputs give. */
export function createStandIns(options: StandInOptions): Record<"github" | "entra" | "openId", StandIn> {
  const { config, outputs, personasFile, keys } = options;
  const callbackUrls = (outputs.callbackUrls ?? {}) as Settings;
  const optionsFor = (id: string, origin: string) => ({ origin, callbackUrl: callbackUrls[id], personasFile, keys });
  const declared = providerList.safeParse(config.providers).data ?? [];
  const byId = new Map(
    declared.map((one) => [one.id, createOpenIdProvider(optionsFor(one.id, options.openIdOrigin), one)]),
  );
  return {
    github: createGitHub(optionsFor("github", options.githubUrl)),
    entra: createEntra(
      optionsFor("microsoft", options.microsoftAuthority),
      config.microsoftTenantId?.toLowerCase() ?? ENTRA_TENANT_ID,
    ),
    openId: async (request) =>
      byId.get(request.path.split("/")[1] ?? "")?.(request) ?? jsonAnswer(404, { error: "not_found" }),
  };
}
