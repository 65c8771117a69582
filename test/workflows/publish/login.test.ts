import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { HaxelibServer, listFiles, ok, type Project } from "../../support/index.ts";
import { AUTHOR, authorsProject, logIn, PASSWORD, PASSWORD_HASH, widget } from "../../support/publishing.ts";
import { onPosix } from "../../support/shims.ts";

function loginFiles({ machine }: Project): string[] {
  const folder = join(machine.home, onPosix ? ".config" : "", "hxlock", "logins");
  return existsSync(folder) ? listFiles(folder).map((name) => join(folder, name)) : [];
}

test("login stores the hash for publish, and logout deletes it without the network", async () => {
  const { world, project } = await authorsProject();
  const before = project.files();

  expect((await logIn(project)).stderr).toBe(`Logged in to ${world.haxelib.url} as author\n`);
  const stored = loginFiles(project).map((file) => JSON.parse(readFileSync(file, "utf8")));
  await ok(project.hxlock("publish", "--yes"));
  expect((await ok(project.hxlock("logout", "--offline"))).stderr).toBe(`Logged out of ${world.haxelib.url}\n`);

  expect(stored).toEqual([{ user: "author", passwordHash: PASSWORD_HASH }]);
  expect([loginFiles(project), project.files(), world.haxelib.submitted]).toEqual([[], before, ["widget@1.0.0"]]);
  expect((await ok(project.hxlock("logout"))).stderr).toContain("There was no login");
  expect((await project.hxlock("publish", "--yes", "--overwrite")).stderr).toContain("You are not logged in");
});

test.runIf(onPosix)("only the user can read the login, whatever the umask or an earlier file allowed", async () => {
  const { project } = await authorsProject();
  const logInOpenly = () => ok(project.with({ env: AUTHOR }).run("sh", "-c", "umask 0 && hxlock login"));
  await logInOpenly();
  const [file = ""] = loginFiles(project);
  chmodSync(file, 0o644);

  expect((await ok(project.hxlock("publish", "--yes"))).stderr).toContain("Other users could read your login");
  expect(statSync(file).mode & 0o777).toBe(0o600);
  await logInOpenly();

  expect([file, dirname(file)].map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o700]);
});

test.each([
  ["a wrong password", "author", "wrong", "The password for author on <haxelib> is wrong."],
  ["a mistyped user", "autor", PASSWORD, "There is no user named autor on <haxelib>."],
  ["an empty pipe", "author", "\n", "No password was piped in."],
  ["a password in the name", `author:${PASSWORD}`, PASSWORD, "A user name of Haxelib has only letters"],
])("%s is an error, registers no one and keeps the earlier login", async (_, user, input, message) => {
  const { world, project } = await authorsProject();
  await logIn(project);

  const { code, stderr } = await project.with({ input }).hxlock("login", user, "--password-stdin");

  expect([code, world.normalize(stderr)]).toEqual([1, expect.stringContaining(`error: ${message}`)]);
  expect(stderr + world.haxelib.calls).not.toMatch(new RegExp(`${PASSWORD}|register\\(`));
  await ok(project.hxlock("publish", "--yes"));
});

test("without a terminal, login says where a password can come from", async () => {
  const { project } = await authorsProject();

  expect((await project.hxlock("login", "author")).stderr).toMatch(/no terminal.*--password-stdin/s);
  expect((await project.hxlock("login")).stderr).toContain("No user was named");
});

test("an account that stock haxelib made works in any letter case, with accents and spaces in its password", async () => {
  const { world, project } = await authorsProject(widget("1.0.0", { contributors: ["MixedCase"] }));
  const password = " pässwörd 密 ";
  const answers = ["MixedCase", "a@example.test", "Name", password, password];
  await ok(project.stock.haxelib("-R", `${world.haxelib.url}/`, "register", ...answers));

  // As Windows PowerShell pipes it.
  const login = await ok(
    project.with({ input: `\ufeff${password}\r\n` }).hxlock("login", "mixedcase", "--password-stdin"),
  );
  await ok(project.hxlock("publish", "--yes"));

  expect(login.stderr).toContain("as MixedCase");
});

test("each registry has its own login, which a replacement for its address doesn't get", async () => {
  const { world, project } = await authorsProject();
  const other = await world.addServer(new HaxelibServer());
  other.addUser("author", "another password");
  await logIn(project);

  const byFlag = await project.hxlock("publish", "--yes", "--haxelib-url", other.url);
  const byVariable = await project.with({ env: { HXLOCK_HAXELIB_URL: other.url } }).hxlock("publish", "--yes");
  await ok(
    project
      .with({ input: "another password" })
      .hxlock("login", "author", "--password-stdin", "--haxelib-url", `${other.url}/`),
  );
  const logout = await ok(project.hxlock("logout"));
  await ok(project.hxlock("publish", "--yes", "--haxelib-url", other.url));

  for (const { stderr } of [byFlag, byVariable]) expect(stderr).toContain(`You are not logged in to ${other.url}.`);
  expect(byFlag.stderr).toContain(`Run \`hxlock login --haxelib-url ${other.url}\`.`);
  expect(logout.stderr).toContain(`You are still logged in to ${other.url}`);
  expect([world.haxelib.submitted, other.submitted]).toEqual([[], ["widget@1.0.0"]]);
  expect(other.calls.join()).not.toContain(PASSWORD_HASH);
});

test("the variables win over a stored login, and half of them never falls back on another user", async () => {
  const { world, project } = await authorsProject(widget("1.0.0", { contributors: ["robot", "author"] }));
  world.haxelib.addUser("robot", "password of robot");
  await logIn(project);
  const publish = (env: Record<string, string>) => project.with({ env }).hxlock("publish", "--yes");

  expect((await publish({ HAXELIB_USER: "robot", HAXELIB_PASSWORD: "" })).stderr).toContain(
    "HAXELIB_PASSWORD is empty",
  );
  expect((await publish({ HAXELIB_PASSWORD: "password of robot" })).stderr).toContain("and HAXELIB_USER is not");
  const { stderr } = await ok(publish({ HAXELIB_USER: "robot", HAXELIB_PASSWORD: "password of robot\n" }));

  expect(stderr).toMatch(/User +robot/);
});

test("a damaged or outdated login is named and never quoted, and login replaces it", async () => {
  const { project } = await authorsProject();
  await logIn(project);
  const [file = ""] = loginFiles(project);
  const publishWith = async (text: string) => {
    writeFileSync(file, text);
    return (await project.hxlock("publish", "--yes", "--verbose")).stderr;
  };

  const damaged = await publishWith(`{ "user": "author", "passwordHash": ${PASSWORD_HASH}`);
  const outdated = await publishWith(JSON.stringify({ user: "author", passwordHash: "0".repeat(32) }));
  await logIn(project);
  await ok(project.hxlock("publish", "--yes"));

  expect(damaged).toContain(`The login in ${file} is damaged`);
  expect(damaged).not.toContain(PASSWORD_HASH.slice(0, 8));
  expect(outdated).toMatch(/is wrong.*run `hxlock login author` again/s);
});

test("a login is never stored in the project", async () => {
  const { project, ci } = await authorsProject();
  const before = project.files();

  const { code, stderr } = await ci.with({ env: { XDG_CONFIG_HOME: project.path("config") } }).hxlock("login");

  expect([code, stderr, project.files()]).toEqual([1, expect.stringContaining("inside the project"), before]);
});
