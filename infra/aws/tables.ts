import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TableDeclaration } from "../build/output.ts";
import type { Access, Statement } from "./iam.ts";

export interface TablesArgs {
  appTables: TableDeclaration[];
  protect: boolean;
  /** Whether a courier follows the audit log. */
  streamsEvents: boolean;
}

export interface AppTable extends TableDeclaration {
  table: aws.dynamodb.Table;
}

export const KEYED_BY_PK_AND_SK = {
  billingMode: "PAY_PER_REQUEST",
  hashKey: "pk",
  rangeKey: "sk",
  attributes: [
    { name: "pk", type: "S" },
    { name: "sk", type: "S" },
  ],
};

/** The actions on a table's items. Scan is not among them. */
export const ITEM_ACTIONS = ["GetItem", "PutItem", "UpdateItem", "DeleteItem", "Query"].map(
  (name) => `dynamodb:${name}`,
);

/** Every action that changes a table. */
export const CHANGES = ["BatchWrite*", "Create*", "Delete*", "Import*", "PartiQL*", "Put*", "Restore*", "Update*"].map(
  (name) => `dynamodb:${name}`,
);

/** The condition that limits a statement to the items whose `pk` matches one of these patterns. */
export const onlyKeys = (...patterns: string[]): Statement["conditions"] => ({
  "ForAllValues:StringLike": { "dynamodb:LeadingKeys": patterns },
});

/** The stack's tables. All have the same keys and no secondary index, so a change of the app never replaces one. */
export class Tables extends pulumi.ComponentResource {
  /** Users, sessions, keys and rate counters. */
  readonly auth: aws.dynamodb.Table;
  /** The audit log. */
  readonly events: aws.dynamodb.Table;
  readonly app: AppTable[];
  /** The variables in which functions find the tables' names. */
  readonly environment: Record<string, pulumi.Input<string>>;
  readonly #protect: boolean;

  constructor(name: string, { appTables, protect, streamsEvents }: TablesArgs, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:Tables", name, {}, opts);
    this.#protect = protect;
    this.auth = this.add(`${name}-auth`, { streamEnabled: true });
    this.events = this.add(`${name}-events`, { streamEnabled: streamsEvents });
    this.app = [...Map.groupBy(appTables, (declared) => declared.name)].map(([tableName, declarations]) => {
      const audit = declarations.some((declared) => declared.audit);
      return { name: tableName, audit, table: this.add(`${name}-app-${tableName}`, { streamEnabled: audit }) };
    });
    this.environment = {
      AUTH_TABLE: this.auth.name,
      EVENTS_TABLE: this.events.name,
      ...this.accessTo(appTables).environment,
    };
    this.registerOutputs();
  }

  /** Creates a table in this component, under the stack's protection. */
  add(name: string, args: { streamEnabled: boolean; name?: pulumi.Input<string> }): aws.dynamodb.Table {
    const protect = this.#protect;
    return new aws.dynamodb.Table(
      name,
      {
        ...KEYED_BY_PK_AND_SK,
        ttl: { enabled: true, attributeName: "ttl" },
        ...args,
        streamViewType: args.streamEnabled ? "NEW_AND_OLD_IMAGES" : undefined,
        deletionProtectionEnabled: protect,
        pointInTimeRecovery: { enabled: protect },
      },
      { parent: this, protect },
    );
  }

  /** Returns what a function needs in order to use the tables that its code declares. */
  accessTo(declared: TableDeclaration[]): Access {
    const own = this.app.filter(({ name }) => declared.some((table) => table.name === name));
    return {
      environment: {
        APP_TABLES: pulumi.jsonStringify(Object.fromEntries(own.map(({ name, table }) => [name, table.name]))),
      },
      statements: own.length > 0 ? [{ actions: ITEM_ACTIONS, resources: own.map(({ table }) => table.arn) }] : [],
    };
  }
}
