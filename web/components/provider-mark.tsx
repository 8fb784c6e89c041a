import type { ReactNode } from "react";
import {
  type SimpleIcon,
  siApple,
  siAuth0,
  siGithub,
  siGitlab,
  siGoogle,
  siKeycloak,
  siOkta,
  siOpenid,
} from "simple-icons";
import { PROVIDER_IDS } from "#authorizer/stack/realms.ts";
import type { ConfiguredProvider } from "../lib/providers/configured.ts";

/** By a word in the provider's id or its issuer's host name. Any other gets OpenID's mark. */
const MARKS: Record<string, SimpleIcon> = {
  apple: siApple,
  appleid: siApple,
  auth0: siAuth0,
  github: siGithub,
  gitlab: siGitlab,
  google: siGoogle,
  keycloak: siKeycloak,
  okta: siOkta,
};

const MICROSOFT_SQUARES = ["#f25022", "#7fba00", "#00a4ef", "#ffb900"];

function shapesOf({ id, declared }: ConfiguredProvider): ReactNode {
  if (id === PROVIDER_IDS.internal) {
    return MICROSOFT_SQUARES.map((fill, index) => (
      <rect key={fill} x={1 + 11.5 * (index % 2)} y={index < 2 ? 1 : 12.5} width="10.5" height="10.5" fill={fill} />
    ));
  }
  const words = `${id}.${URL.parse(declared?.issuer ?? "")?.hostname}`.split(/[.-]/);
  const [, mark = siOpenid] = Object.entries(MARKS).find(([word]) => words.includes(word)) ?? [];
  return <path d={mark.path} fill="currentColor" />;
}

export function ProviderMark({ provider }: { provider: ConfiguredProvider }): ReactNode {
  return (
    <svg className="mark" viewBox="0 0 24 24" aria-hidden="true">
      {shapesOf(provider)}
    </svg>
  );
}
