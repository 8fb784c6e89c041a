// DynamoDB without the SDK's client, which takes longer to load than all of the app's own code. Types and marshalling
// are still the SDK's.
import type * as Documents from "@aws-sdk/lib-dynamodb";
import { marshall, unmarshall } from "@aws-sdk/util-dynamodb";
import { callAws } from "../aws/json-call.ts";
import { Problem } from "../support/problem.ts";
import type { Fields } from "./expressions.ts";

type Marshalled = Parameters<typeof unmarshall>[0];

const ITEMS_IN_INPUT = ["Key", "Item", "ExpressionAttributeValues", "ExclusiveStartKey"];
const ITEMS_IN_OUTPUT = ["Item", "Attributes", "LastEvaluatedKey"];

export function marshalled(item: unknown): Marshalled {
  try {
    return marshall(item, { removeUndefinedValues: true });
  } catch {
    // The SDK's message quotes the value.
    throw new Problem(
      400,
      "bad-request",
      "The item holds a value that a table cannot: a Date or another class's object, an empty Set, NaN, or a number " +
        "beyond ±9,007,199,254,740,991. Store it as text.",
    );
  }
}

function operation<Input extends object, Output>(name: string): (input: Input) => Promise<Output> {
  return async (given) => {
    const input = { ...given } as Fields;
    for (const field of ITEMS_IN_INPUT) input[field] &&= marshalled(input[field]);
    const output = await callAws("dynamodb", name, input);
    for (const field of ITEMS_IN_OUTPUT) output[field] &&= unmarshall(output[field] as Marshalled);
    output.Items &&= (output.Items as Marshalled[]).map((item) => unmarshall(item));
    return output as Output;
  };
}

/** The calls that the functions' roles allow. Scan is not among them. */
export const client = {
  get: operation<Documents.GetCommandInput, Documents.GetCommandOutput>("GetItem"),
  put: operation<Documents.PutCommandInput, Documents.PutCommandOutput>("PutItem"),
  update: operation<Documents.UpdateCommandInput, Documents.UpdateCommandOutput>("UpdateItem"),
  delete: operation<Documents.DeleteCommandInput, Documents.DeleteCommandOutput>("DeleteItem"),
  query: operation<Documents.QueryCommandInput, Documents.QueryCommandOutput>("Query"),
};
