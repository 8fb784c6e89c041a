// Runs the Pulumi program under Pulumi's mocks, and tells the parent what it declared.
import { once } from "node:events";
import { pathToFileURL } from "node:url";
import * as pulumi from "@pulumi/pulumi";
import { messageOf } from "../../authorizer/support/errors.ts";
import { NotModelledError } from "../support/errors.ts";
import { endGroupWithParent } from "../support/processes.ts";
import type { Properties } from "./aws-model.ts";
import type { EvaluationReply, EvaluationRequest } from "./evaluate.ts";
import { installMonitor } from "./monitor.ts";
import { Recorder } from "./recorder.ts";

function reply(message: EvaluationReply): void {
  process.send?.(message, () => process.exit());
}

function fail(error: unknown): void {
  const explainsItself = pulumi.RunError.isInstance(error) || error instanceof NotModelledError;
  if (!explainsItself) console.error(error instanceof Error ? error.stack : error);
  reply({ error: explainsItself ? messageOf(error) : `The Pulumi program failed: ${messageOf(error)}` });
}

const [{ program, project, config, context }] = (await once(process, "message")) as [EvaluationRequest];
endGroupWithParent();
process.on("uncaughtException", fail);

const recorder = new Recorder(context);
pulumi.runtime.setAllConfig(config);
await installMonitor(project, {
  register: (registration) => recorder.register(registration),
  invoke: (call) => recorder.invoke(call),
  fail,
});
// No other stack is here to ask, and a missing output would stop the program.
pulumi.StackReference.prototype.requireOutput = (name) => pulumi.interpolate`${name}.invalid`;

let outputs: Properties | undefined;
// Only an idle process proves that the resources which no output depends on are registered too.
process.once("beforeExit", () => {
  process.channel?.ref();
  const { resources, unknownInvokes, kept } = recorder;
  const memory = { ...context.memory, kept: kept.values };
  if (outputs) reply({ resources, outputs, unknownInvokes: [...unknownInvokes], memory });
  else reply({ error: "The Pulumi program waits for a value that never comes. Look for a cycle between resources." });
});

pulumi.runtime
  .runInPulumiStack(async () => {
    pulumi.runtime.registerStackTransformation(recorder.noteProperties);
    const exported = await import(pathToFileURL(program).href);
    const returned: Properties = typeof exported.default === "function" ? await exported.default() : { ...exported };
    pulumi.output(returned ?? {}).apply((resolved) => {
      outputs = resolved;
    });
    return returned;
  })
  .catch(fail);
