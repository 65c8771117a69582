import { basename } from "node:path";
import { HxlockError, usageError } from "../../../base/errors.ts";
import { variable } from "../../../base/host.ts";
import type { Session } from "../../../project/session.ts";
import { isSafeName } from "../../../spec/safe-text.ts";
import { LICENSES, libraryNameFault, registryLicense, userNameFault } from "../pack/registry-rules.ts";
import type { NewLibrary } from "./templates.ts";

/** Gives what the user types, and "" for nothing. */
export type Ask = (question: string) => Promise<string>;

export interface Given {
  name?: string;
  contributors?: readonly string[];
  description?: string;
  license?: string;
}

/** `-lib NAME` defines NAME as its version, which the compiler refuses for these. */
const COMPILER_DEFINES =
  /^(true|false|null|cross|lua|neko|flash|php|cpp|java|python|swc|macro|sys|static|utf16|dce|haxe_ver|target\..*)$/;

export function checkLibraryName(name: string): string {
  if (COMPILER_DEFINES.test(name))
    throw usageError(
      `Haxe keeps the define "${name}" to itself, so no build could use a library of that name.`,
      "Choose another name.",
    );
  const reason = libraryNameFault(name) ?? (isSafeName(name) ? undefined : "it starts with . or -, or is too long");
  if (!reason) return name;
  throw usageError(`"${name}" can't be a name on Haxelib: ${reason}.`, "Choose a name such as my_library.");
}

function checkContributors(typed: readonly string[]): string[] {
  return [...new Map(typed.map((name) => [name.trim().toLowerCase(), name.trim()])).values()].map((name) => {
    const reason = userNameFault(name);
    if (!reason) return name;
    throw usageError(`"${name}" can't be a user of Haxelib: ${reason}.`, "Give the name that you sign in with there.");
  });
}

function checkLicense(typed: string): string {
  const license = registryLicense(typed);
  if (license) return license;
  throw usageError(`Haxelib doesn't know the licence "${typed}".`, `Choose the nearest of ${LICENSES.join(", ")}.`);
}

/** Asks until `check` takes the answer. No answer means `fallback`, and its fault ends the command. */
async function askFor<T>(
  { reporter }: Session,
  ask: Ask,
  label: string,
  fallback: string,
  check: (answer: string) => T,
): Promise<T> {
  for (;;) {
    const answer = await ask(`${label}${fallback && ` [${fallback}]`}: `);
    try {
      return check(answer || fallback);
    } catch (error) {
      if (!answer || !(error instanceof HxlockError)) throw error;
      reporter.warn(error.message, error.hint);
    }
  }
}

async function chooseName(session: Session, typed: string | undefined, ask: Ask | undefined): Promise<string> {
  if (typed !== undefined) return checkLibraryName(typed);
  if (ask) return askFor(session, ask, "Name", basename(session.host.cwd).replaceAll(" ", "_"), checkLibraryName);
  throw usageError("The library needs a name.", "For example: hxlock init my_library");
}

/** A library packs only with a contributor, so there is always a guess. */
function likelyUser({ host }: Session): string {
  const names = ["HAXELIB_USER", "USER", "USERNAME", "LOGNAME"].flatMap((name) => variable(host, name) ?? []);
  return names.find((name) => !userNameFault(name)) ?? "your_user_name";
}

/** Checks what was given before it asks for the rest. Where it can't ask, it takes the defaults. */
export async function describeNewLibrary(session: Session, given: Given, ask: Ask | undefined): Promise<NewLibrary> {
  const { host, reporter } = session;
  let contributors = given.contributors && checkContributors(given.contributors);
  let license = given.license === undefined ? undefined : checkLicense(given.license);
  const name = await chooseName(session, given.name, ask);
  const description = given.description ?? (await ask?.("Description: ")) ?? "";
  const user = likelyUser(session);
  if (ask) {
    const label = "Your user name on Haxelib";
    contributors ??= await askFor(session, ask, label, user, (answer) => checkContributors(answer.split(",")));
    license ??= await askFor(session, ask, `Licence (${LICENSES.join(", ")})`, "MIT", checkLicense);
  }
  if (!contributors && user !== variable(host, "HAXELIB_USER"))
    reporter.warn(
      `Without --contributor, the library's owner is taken to be "${user}".`,
      'Before you publish, see that "contributors" in haxelib.json has your user name on Haxelib.',
    );
  if (license === undefined) reporter.info("Without --license, the licence is MIT");
  else if (given.license && given.license !== license) reporter.info(`Haxelib calls ${given.license} "${license}"`);
  return { name, description, license: license ?? "MIT", contributors: contributors ?? [user] };
}
