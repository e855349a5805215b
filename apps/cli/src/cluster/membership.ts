import type { Command } from "commander";
import { usage } from "../failure.js";
import { safeLine } from "../output/escape.js";
import { writeJson, writeLines } from "../output/streams.js";
import { counted } from "../output/words.js";
import { dataCommand, type TargetFlags } from "../target.js";
import { callPrimary } from "./at-primary.js";

export function addMembership(cluster: Command): void {
  dataCommand(cluster, "transfer", ["cairn cluster transfer", "cairn cluster transfer n2 --json"])
    .description("Hand the role of primary to another voter")
    .argument("[name]", "the voter; by default the one that is furthest ahead", memberName)
    .action(transfer);
  dataCommand(cluster, "remove", [
    "cairn cluster remove n3",
    "cairn cluster remove n3 --db cairn://10.0.0.1:50051",
  ])
    .description("Take a member out of the cluster for good; it then exits")
    .argument("<name>", 'the member, as "cairn status" names it', memberName)
    .action(remove);
}

/** An unset shell variable must not come to mean "any". */
function memberName(text: string): string {
  if (text === "") throw usage("The member's name must not be empty text.");
  return text;
}

async function transfer(name: string | undefined, flags: TargetFlags): Promise<void> {
  const { transferPrimary } = (await import("@cairnkv/protocol")).admin.AdminServiceService;
  const { previous, primary } = await callPrimary(flags, transferPrimary, { name: name ?? "" });
  if (flags.json) return writeJson({ previous, primary });
  const line =
    previous === primary
      ? `${primary} is the primary already.`
      : `${primary} is now the primary, after ${previous}.`;
  await writeLines([line], safeLine);
}

async function remove(name: string, flags: TargetFlags): Promise<void> {
  const { removeMember } = (await import("@cairnkv/protocol")).admin.AdminServiceService;
  const { voters } = await callPrimary(flags, removeMember, { name });
  const warning =
    voters.length % 2 === 0
      ? `${voters.length} voters survive no more failures than ${voters.length - 1}. Add one with "cairn serve --join".`
      : undefined;
  if (flags.json) return writeJson({ removed: name, voters, warning });
  const line = `Removed ${name}. The cluster has ${counted(voters.length, "voter")}: ${voters.join(", ")}.`;
  await writeLines(warning === undefined ? [line] : [line, warning], safeLine);
}
