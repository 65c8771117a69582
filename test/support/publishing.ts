import { createHash } from "node:crypto";
import { createWorld, type Files, library, ok, type Project, type World } from "./index.ts";
import type { WorldOptions } from "./world.ts";

export const PASSWORD = "correct horse of author";
export const md5 = (text: string) => createHash("md5").update(text).digest("hex");
export const PASSWORD_HASH = md5(PASSWORD);
export const AUTHOR = { HAXELIB_USER: "author", HAXELIB_PASSWORD: PASSWORD };

export const widget = (version = "1.0.0", manifest: Record<string, unknown> = {}, files: Files = {}): Files =>
  library("widget", version, { manifest: { contributors: ["author"], ...manifest }, files });

/** A library whose author has an account. `project` has no login, and `ci` has it in its variables. */
export async function authorsProject(files = widget(), options?: WorldOptions) {
  const world = await createWorld(options);
  world.haxelib.addUser("author", PASSWORD);
  const project = world.project(files);
  return { world, project, ci: project.with({ env: AUTHOR }) };
}

export const logIn = (project: Project, ...flags: string[]) =>
  ok(project.with({ input: `${PASSWORD}\n` }).hxlock("login", "author", "--password-stdin", ...flags));

export async function commitAll(project: Project): Promise<void> {
  if (!project.exists(".git")) await ok(project.run("git", "init", "--quiet"));
  await ok(project.run("git", "add", "--all"));
  await ok(
    project.run("git", "-c", "user.name=A", "-c", "user.email=a@example.test", "commit", "--quiet", "-m", "Work"),
  );
}

/** The requests, of any server's log, that have the password or its hash anywhere in them. */
export function carryingSecret(requests: World["haxelib"]["requests"]) {
  return requests.filter(({ path, headers, body }) =>
    [PASSWORD, encodeURIComponent(PASSWORD), PASSWORD_HASH].some((secret) =>
      `${path}${JSON.stringify(headers)}${body}`.includes(secret),
    ),
  );
}
