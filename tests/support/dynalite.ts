import { once } from "node:events";
import { CreateTableCommand, DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { DynamoDBDocument, paginateScan } from "@aws-sdk/lib-dynamodb";
import dynalite from "dynalite";
import { profilesTableName } from "../../authorizer/stack/profiles.ts";

/** An auth table in memory, which this process's own copy of the app's code then uses. */
export async function startAuthTable() {
  const server = dynalite({ createTableMs: 0 });
  await once(server.listen(0, "127.0.0.1"), "listening");
  Object.assign(process.env, {
    AUTH_TABLE: "auth",
    REALMGATE_ENDED_TABLE: "auth",
    AWS_REGION: "eu-west-1",
    AWS_ENDPOINT_URL: `http://127.0.0.1:${server.address().port}`,
    AWS_ACCESS_KEY_ID: "dummy",
    AWS_SECRET_ACCESS_KEY: "dummy",
  });
  const client = DynamoDBDocument.from(new DynamoDBClient());
  for (const TableName of ["auth", profilesTableName("auth")])
    await client.send(
      new CreateTableCommand({
        TableName,
        BillingMode: "PAY_PER_REQUEST",
        AttributeDefinitions: ["pk", "sk"].map((AttributeName) => ({ AttributeName, AttributeType: "S" })),
        KeySchema: [
          { AttributeName: "pk", KeyType: "HASH" },
          { AttributeName: "sk", KeyType: "RANGE" },
        ],
      }),
    );
  return {
    async scan() {
      const pages = await Array.fromAsync(paginateScan({ client }, { TableName: "auth" }));
      return pages.flatMap(({ Items }) => Items);
    },
    stop() {
      server.closeAllConnections();
      server.close();
    },
  };
}
