import type { ReactNode } from "react";
import { callbackUrl, type Realm } from "#authorizer/stack/realms.ts";
import { Card } from "#web/components/parts.tsx";
import { baseUrl } from "#web/lib/config/settings.ts";

const STEPS = {
  public: {
    app: "a GitHub OAuth app",
    settings: ["githubClientId <client id>", "--secret githubClientSecret"],
    variables: ["GITHUB_CLIENT_ID", "GITHUB_CLIENT_SECRET"],
  },
  internal: {
    app: "an app in Microsoft Entra ID",
    settings: [
      "microsoftTenantId <directory id>",
      "microsoftClientId <application id>",
      "--secret microsoftClientSecret",
    ],
    variables: ["MICROSOFT_TENANT_ID", "MICROSOFT_CLIENT_ID", "MICROSOFT_CLIENT_SECRET"],
  },
};

export function SetUp({ realm }: { realm: Realm }): ReactNode {
  const { app, settings, variables } = STEPS[realm];
  const isLocal = baseUrl().startsWith("http:");
  const commands = [...settings.map((setting) => `pulumi config set ${setting}`), "pulumi up"];
  return (
    <Card title="This sign-in is not set up yet">
      <p>Register {app} with this callback URL:</p>
      <pre>{callbackUrl(baseUrl(), realm)}</pre>
      <p>
        {isLocal
          ? "Then put its credentials in .env (beside an app, .env.realmgate):"
          : "Then give the stack its credentials:"}
      </p>
      <pre>{(isLocal ? variables.map((name) => `${name}=…`) : commands).join("\n")}</pre>
    </Card>
  );
}
