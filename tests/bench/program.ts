// Deploys the benchmark's app, with a table in which OpenNext can keep its own tags.
import * as aws from "@pulumi/aws";
import { buildApp, Realmgate, readConfig } from "../../infra/components.ts";

export default async function program() {
  const attributes = ["tag", "path"].map((name) => ({ name, type: "S" }));
  const tags = new aws.dynamodb.Table("tags", {
    billingMode: "PAY_PER_REQUEST",
    hashKey: "tag",
    rangeKey: "path",
    attributes,
  });
  const settings = { app: ".", ...readConfig() };
  return new Realmgate("realmgate", {
    ...settings,
    build: await buildApp(process.cwd(), settings),
    appEnvironment: { OPEN_NEXT_TAGS_TABLE: tags.name },
    appGrants: [{ actions: ["dynamodb:*"], resources: [tags.arn] }],
  }).outputs;
}
