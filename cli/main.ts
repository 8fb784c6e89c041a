import { messageOf } from "../authorizer/support/errors.ts";
import { UsageError } from "./arguments.ts";
import { COMMANDS, type Command } from "./commands.ts";
import { packageManifest } from "./project.ts";

const helpFor = ({ usage, summary }: Command): string => `  realmgate ${usage}\n      ${summary}`;

const HELP = `Usage:
${Object.values(COMMANDS).map(helpFor).join("\n")}
  realmgate --help | --version

Exit codes: 0 done, 1 failed, 2 called wrongly.`;

const isHelp = (argument: string): boolean => argument === "--help" || argument === "-h";

async function main([typed = "help", ...args]: string[]): Promise<void> {
  const name = typed.toLowerCase();
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (name === "--version" || name === "-v") console.log(packageManifest().version);
  else if (name === "help" || isHelp(name)) console.log(HELP);
  else if (!command)
    throw new UsageError(`There is no such command. Use ${Object.keys(COMMANDS).join(", ")} or --help.`);
  else if (args.some(isHelp)) console.log(`Usage:\n${helpFor(command)}`);
  else {
    await (await command.load()).run(args).catch((error: unknown) => {
      throw error instanceof UsageError ? new UsageError(`${error.message} Usage: realmgate ${command.usage}`) : error;
    });
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(messageOf(error));
  process.exit(error instanceof UsageError ? 2 : 1);
});
