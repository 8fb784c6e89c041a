import * as pulumi from "@pulumi/pulumi";
import { isAtOrBelow } from "../../authorizer/stack/gate-paths.ts";
import type { AppBuild } from "../build/output.ts";
import { declareParties } from "./declarations.ts";
import type { GateKind } from "./gate-kind.ts";
import { publishedBehaviours } from "./published.ts";
import { createRevocationTable } from "./revocation-list.ts";
import { METADATA_PATHS } from "./route-trees.ts";

function checkMetadataHidesNothing(appPaths: string[]): void {
  const hidden = appPaths.find((path) => METADATA_PATHS.some((own) => isAtOrBelow(own, path)));
  if (!hidden) return;
  throw new pulumi.RunError(
    `With clients the gate serves ${METADATA_PATHS.join(", ")}, which would hide the app's ${hidden}. Remove it.`,
  );
}

/** Returns what a stack has for the gate that the package ships. */
export function shippedGate({ app, finisherZip }: AppBuild): GateKind {
  return {
    checkSettings({ clients }) {
      if (clients.length > 0) checkMetadataHidesNothing(app?.paths ?? []);
    },
    gateEnvironment: {},
    authorizerEnvironment: { RENEW_TOKENS: "true" },
    createRevocationList: (name, tables, settings) => createRevocationTable(name, { tables, settings, finisherZip }),
    declareParties,
    publishedBehaviours,
  };
}
