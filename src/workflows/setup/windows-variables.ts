import { HxlockError } from "../../base/errors.ts";
import { type Host, variable } from "../../base/host.ts";
import { sameName } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { isAmongShims, programsOnPath, shimOwner } from "../../toolchain/system.ts";
import {
  announceChange,
  EDIT_BY_HAND,
  type RegistryText,
  readVariable,
  SYSTEM_VARIABLES,
  USER_VARIABLES,
  writeUserVariable,
} from "./registry.ts";
import type { Step } from "./step.ts";

const LONGEST_VARIABLE = 32_766;

const entriesOf = (value: RegistryText | undefined): string[] => (value?.text ? value.text.split(";") : []);

function expand(host: Host, text: string): string {
  return text.replace(/%([^%;]+)%/g, (whole, name: string) => variable(host, name) ?? whole);
}

/** With `shimDir` first, and no other folder of ours. All else stays as it is written. */
function edited(host: Host, value: RegistryText | undefined, shimDir: string | undefined): string[] {
  const entries = entriesOf(value);
  const others = entries.filter((entry) => !isAmongShims(entry));
  if (!shimDir) return others;
  const isSame = (entry: string): boolean => sameName(value?.expands ? expand(host, entry) : entry, shimDir);
  return [entries.find(isSame) ?? shimDir, ...others];
}

async function store({ host, reporter }: Session, name: string, value: RegistryText | undefined): Promise<void> {
  await writeUserVariable(host, name, value);
  if (!(await announceChange(host)))
    reporter.warn("Running programs could not be told of the change.", "Sign out of Windows, and in again.");
}

/** The step after which the user's PATH starts with `shimDir`, or without one has no folder of ours. */
export async function editUserPath(session: Session, shimDir: string | undefined): Promise<Step[]> {
  const { host } = session;
  const value = await readVariable(host, USER_VARIABLES, "Path");
  const [before, after] = [entriesOf(value), edited(host, value, shimDir)];
  if (before.join(";") === after.join(";")) return [];
  if (after.join(";").length > LONGEST_VARIABLE)
    throw new HxlockError("Your PATH has no room for another folder.", { hint: `Shorten it. ${EDIT_BY_HAND}` });
  const apply = async (): Promise<void> => {
    // It may have been edited while the question was open.
    const now = await readVariable(host, USER_VARIABLES, "Path");
    const text = edited(host, now, shimDir).join(";");
    await store(session, "Path", text ? { text, expands: now?.expands ?? true } : undefined);
  };
  const subject = `your PATH (${USER_VARIABLES})`;
  const adds = shimDir ? [`${after[0]} (first)`] : [];
  return [{ kind: "changed", subject, removes: before.filter(isAmongShims), adds, needsNewTerminal: true, apply }];
}

/** The step after which HAXE_STD_PATH is `std`, or gone. A value that the user chose stays. */
export async function editStdVariable(session: Session, std: string | undefined): Promise<Step[]> {
  const name = "HAXE_STD_PATH";
  const present = (await readVariable(session.host, USER_VARIABLES, name))?.text;
  if (present === std || (present !== undefined && !isAmongShims(present))) return [];
  const apply = (): Promise<void> => store(session, name, std ? { text: std, expands: false } : undefined);
  const subject = `your ${name}, for VS Code (${USER_VARIABLES})`;
  const [removes, adds] = [present ? [present] : [], std ? [std] : []];
  const kind = !std ? "removed" : present ? "changed" : "added";
  return [{ kind, subject, removes, adds, needsNewTerminal: true, apply }];
}

/** Windows puts the system's PATH before the user's, and only an administrator can change it. */
export async function warnOfSystemPath({ host, reporter }: Session): Promise<void> {
  const value = await readVariable(host, SYSTEM_VARIABLES, "Path").catch(() => undefined);
  const system = { ...host, env: { PATH: expand(host, value?.text ?? "") } };
  const stranger = [...programsOnPath(system, "haxe")].find((path) => shimOwner(path) !== "hxlock");
  if (!stranger) return;
  reporter.warn(
    `${stranger} is on the system's PATH, which comes before yours, so it stays ahead of hxlock's haxe.`,
    'Uninstall that Haxe, or take its folder out of Path under "Edit the system environment variables".',
  );
}
