import * as pulumi from "@pulumi/pulumi";
import * as random from "@pulumi/random";
import type { CheckedSettings } from "../config/check.ts";
import { memberParts } from "./admission.ts";
import type { GateKind } from "./gate-kind.ts";
import type { Statement } from "./iam.ts";
import { ParameterFolder } from "./parameter-folder.ts";

export interface SecretsArgs extends CheckedSettings {
  parameterPrefix: string;
  gateKind: GateKind;
}

/** The server's secrets, as SecureStrings. Its environment holds only their names. */
export class Secrets extends pulumi.ComponentResource {
  readonly environment: Record<string, pulumi.Output<string>> = {};
  /** The statements that allow reading them. */
  readonly statements: Statement[];
  /** Their ARNs, for a denial only: a pattern among these may match more. */
  readonly arns: pulumi.Output<string>[];

  constructor(name: string, args: SecretsArgs, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:Secrets", name, {}, opts);
    const child = { parent: this };
    const values = {
      BETTER_AUTH_SECRET:
        args.authSecret ?? new random.RandomPassword(`${name}-auth`, { length: 64, special: false }, child).result,
      GITHUB_CLIENT_SECRET: args.githubClientSecret,
      MICROSOFT_CLIENT_SECRET: args.microsoftClientSecret,
    };
    // Keep this one to a few parameters. A pattern for it would deny the app its own secrets.
    const own = new ParameterFolder(args.parameterPrefix, this);
    const providers = new ParameterFolder(`${args.parameterPrefix}/providers`, this);
    const clients = new ParameterFolder(`${args.parameterPrefix}/clients`, this);
    const members = new ParameterFolder(`${args.parameterPrefix}/members`, this);
    const versions: pulumi.Output<number>[] = [];
    for (const [variable, value] of Object.entries(values)) {
      if (value === undefined) continue;
      const key = variable.toLowerCase().replaceAll("_", "-");
      const parameter = own.add(`${name}-${key}`, key, value);
      this.environment[`${variable}_PARAMETER`] = parameter.name;
      versions.push(parameter.version);
    }
    for (const { id } of args.providers) {
      versions.push(providers.add(`${name}-providers-${id}`, id, args.providerSecrets[id] ?? "").version);
    }
    const declarations = args.gateKind.declareParties(`${name}-declaration`, args, this);
    if (declarations)
      versions.push(own.add(`${name}-declarations`, "declarations", pulumi.jsonStringify(declarations)).version);
    // Whole, since a function's variables hold 4 KB in all.
    for (const client of args.clients) {
      const secret = new Map(Object.entries(args.clientSecrets)).get(client.id);
      // Here too, so that no instance pairs a client's lost secret with its earlier declaration during a deploy.
      const declaration = declarations?.apply((ids) => ids[`client/${client.id}`]);
      const value = pulumi.jsonStringify({ ...client, secret, declaration });
      versions.push(clients.add(`${name}-clients-${client.id}`, client.id, value).version);
    }
    const parts = memberParts(args.members);
    for (const [index, part] of parts.entries()) {
      versions.push(members.add(`${name}-members-${index}`, String(index), part).version);
    }
    if (parts.length > 0) this.environment.MEMBER_PARAMETERS = pulumi.output(String(parts.length));
    const folders = [own, providers, clients, members];
    this.statements = folders.flatMap(({ statements }) => statements);
    this.arns = folders.flatMap(({ resources }) => resources);
    this.environment.PARAMETER_PREFIX = pulumi.output(args.parameterPrefix);
    // An instance reads its secrets once. A changed environment makes Lambda start new ones.
    this.environment.SECRET_VERSIONS = pulumi.all(versions).apply((numbers) => numbers.join(","));
    this.registerOutputs();
  }
}
