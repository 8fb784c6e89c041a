import type * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { CheckedSettings } from "../config/check.ts";
import { createFinisher } from "./finisher.ts";
import type { NodeFunction } from "./function.ts";
import type { Access, Statement } from "./iam.ts";
import { CHANGES, type Tables } from "./tables.ts";

/** How a stack's functions reach the revocation list. */
export interface RevocationList {
  /** Absent where the list is in the auth table. */
  table?: aws.dynamodb.Table;
  /** What the gate needs in order to read the list and add to it. */
  gateAccess: Access;
  /** What the app and the authorizer need in order to follow it. */
  verifierAccess: Access;
  /** What the app may not do to it, whatever its owner allows. */
  appDenials: Statement[];
  /** Returns the finisher, or undefined if the build has none. */
  createFinisher(
    name: string,
    profiles: aws.dynamodb.Table | undefined,
    parent: pulumi.Resource,
  ): NodeFunction | undefined;
}

export interface RevocationTableArgs {
  tables: Tables;
  settings: CheckedSettings;
  finisherZip: string | undefined;
}

/** Gives the revocation list a table apart from the auth table, so that the app and the authorizer can read it. */
export function createRevocationTable(
  name: string,
  { tables, settings, finisherZip }: RevocationTableArgs,
): RevocationList {
  const table = tables.add(`${name}-ended`, { streamEnabled: false });
  const environment = { REALMGATE_ENDED_TABLE: table.name };
  const resources = [table.arn];
  return {
    table,
    gateAccess: { environment, statements: [{ actions: ["dynamodb:PutItem", "dynamodb:Query"], resources }] },
    verifierAccess: {
      // A new generation restarts a verifier, and so drops its keys.
      environment: { ...environment, REALMGATE_KEY_GENERATION: String(settings.keyGeneration) },
      statements: [{ actions: ["dynamodb:Query"], resources }],
    },
    // Deleting an entry would bring a session back.
    appDenials: [{ actions: CHANGES, resources }],
    createFinisher(finisherName, profiles, parent) {
      if (!finisherZip) return undefined;
      return createFinisher(
        finisherName,
        { archive: finisherZip, tables, profiles, revocationTable: table, settings },
        parent,
      );
    },
  };
}
