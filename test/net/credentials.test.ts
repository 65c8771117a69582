import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { failure, onPosix, pin, pins, withDiskFault } from "../support/faults.ts";
import {
  createWorld,
  executable,
  GitLabServer,
  library,
  listFiles,
  ok,
  type Project,
  type Result,
  signInPage,
  type World,
  writeFiles,
  zip,
} from "../support/index.ts";

const TOKEN = "s3cret-Token-4711";

/** The servers that saw the token, in any header or in a URL. */
function whoSawToken(world: World): string[] {
  const sightings = world.requests.filter(({ path, headers }) => {
    const basic = Buffer.from(headers.authorization?.slice("Basic ".length) ?? "", "base64");
    return `${path} ${JSON.stringify(headers)} ${basic}`.includes(TOKEN);
  });
  return [...new Set(sightings.map(({ server }) => server))].sort();
}

/** Looks at the output, and at the name and content of each file in the project and the cache. */
function expectNoTrace(project: Project, { stdout, stderr }: Result): void {
  const files = [project.dir, project.machine.cache].flatMap((folder) =>
    listFiles(folder).map((path) => `${path} ${readFileSync(join(folder, path))}`),
  );
  expect([stdout, stderr, ...files].filter((text) => text.includes(TOKEN))).toEqual([]);
}

const netrc = (host: string) => ({ ".netrc": `machine ${host}\r\n  login me\r\n  password ${TOKEN}\r\n` });
const gitHelper = (host: string) => ({
  ".gitconfig": "[credential]\n  helper = store\n",
  ".git-credentials": `http://me:${TOKEN}@${host}\n`,
});

interface Way {
  env?: Record<string, string>;
  home?: (host: string) => Record<string, string>;
  args?: string[];
  source?: string;
}

describe.each<["github" | "gitlab", [string, Way][]]>([
  [
    "github",
    [
      ["GITHUB_TOKEN", { env: { GITHUB_TOKEN: TOKEN } }],
      ["GH_TOKEN", { env: { GH_TOKEN: `${TOKEN}\r\n` } }],
      ["--gh-credentials", { args: ["--gh-credentials", `me:${TOKEN}`] }],
      [".netrc", { home: () => netrc("github.com") }],
      ["git's helper, after a stale token", { home: gitHelper, env: { GITHUB_TOKEN: "expired" } }],
      ["the source itself", { source: `https://me:${TOKEN}@github.com/team/foo` }],
    ],
  ],
  [
    "gitlab",
    [
      ["GITLAB_TOKEN", { env: { GITLAB_TOKEN: TOKEN } }],
      ["--gl-private-token", { args: ["--gl-private-token", TOKEN] }],
      ["git's helper", { home: gitHelper }],
    ],
  ],
])("a private repository on %s", (site, ways) => {
  test.each(ways)("opens with %s, which goes nowhere else", async (_, { env, home, args = [], source }) => {
    const world = await createWorld();
    world.haxelib.publish(library("open"));
    const dependencies = { open: "", loose: world.web.put("/loose.zip", zip(library("loose"))) };
    world[site].repository("team/foo", library("foo", "1.0.0", { dependencies }), { token: TOKEN });
    writeFiles(world.machine.home, home?.(world[site].host) ?? {});
    const project = world.project().with({ env });

    const result = await ok(project.hxlock("install", source ?? `${site}:team/foo`, "--verbose", ...args));

    expect(project.locked()).toEqual(["foo", "loose", "open"]);
    expect(whoSawToken(world).filter((server) => server !== `${site}.api`)).toEqual([site]);
    expectNoTrace(project, result);
  });
});

test("an OAuth token from git's helper opens GitLab's API, with no fetch by git", async () => {
  const world = await createWorld();
  world.gitlab.repository("team/foo", library("foo"), { token: TOKEN });
  world.gitlab.oauthTokens.add(TOKEN);
  writeFiles(world.machine.home, gitHelper(world.gitlab.host));

  await ok(world.project().hxlock("install", "gitlab:team/foo"));

  expect(world.gitlab.received("/api/v4/").filter(({ status }) => status === 200)).toHaveLength(2);
  expect(world.gitlab.received("git-upload-pack")).toEqual([]);
});

test.each([
  ["git's helper", gitHelper],
  [".netrc", () => netrc("gitlab.com")],
])("a GitLab deploy token in %s gets the archive's very files through git", async (_, home) => {
  const world = await createWorld();
  const files = {
    ".gitattributes": "tests export-ignore\nid.txt export-subst\n",
    "tests/a.txt": "",
    "id.txt": "$Format:%H$",
  };
  const repository = world.gitlab.repository("team/foo", library("foo", "1.0.0", { files }), { token: TOKEN });
  const byApi = world.project().with({ env: { GITLAB_TOKEN: TOKEN } });
  await ok(byApi.hxlock("install", "gitlab:team/foo"));
  world.gitlab.deployTokens.add(TOKEN);
  const [server, installer] = [byApi.onAnotherMachine(), world.project({}, { machine: world.addMachine() })];
  for (const { machine } of [server, installer]) writeFiles(machine.home, home(world.gitlab.host));

  expectNoTrace(server, await ok(server.with({ env: { GITLAB_TOKEN: undefined } }).hxlock("download")));
  await ok(installer.hxlock("install", "gitlab:team/foo"));
  expect(installer.lock("foo")).toBe(byApi.lock("foo"));

  const older = repository.commit(library("foo", "1.1.0"));
  repository.commit(library("foo", "1.2.0"));
  await ok(installer.hxlock("install", `gitlab:team/foo#${older.slice(0, 8)}`));
  expect(installer.lock("foo")).toContain(`sha=${older}&`);
  expect(await failure(installer.hxlock("install", "gitlab:team/foo#mian"))).toContain("Did you mean main");
});

test.each([
  [403, /firewall or proxy allows HOST/],
  [401, /has moved to HOST/],
  [503, /Try again later/],
])("a %i after a redirect names the host that sent it, and asks for no login", async (status, hint) => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  world.haxelib.files.failAlways("", status);

  const message = (await failure(world.project().hxlock("install", "foo"))).replaceAll(
    world.haxelib.files.host,
    "HOST",
  );

  expect(message).toContain(`redirects to http://HOST/files/3.0/foo-1,0,0.zip, which answered ${status}`);
  expect(message).toMatch(hint);
  expect(message).not.toContain(".netrc");
});

test("without credentials, each kind of host says where they go", async () => {
  const world = await createWorld();
  const [github, gitlab, git] = [world.github, world.gitlab, world.git].map((host) =>
    host.repository("team/foo", library("foo"), { token: TOKEN }),
  );
  const project = world.project({
    ...pin("a", { source: `gh://github.com/team/foo#${github?.head}` }),
    ...pin("b", { source: `gitlab:team/foo#${gitlab?.head}` }),
    ...pin("c", { source: `git:${git?.url}#${git?.head}` }),
  });

  expect(await failure(project.hxlock("download"))).toMatch(/GITHUB_TOKEN[\s\S]*GITLAB_TOKEN[\s\S]*\.netrc/);
});

test("GITLAB_TOKEN goes to a self-hosted server only when GITLAB_HOST names it", async () => {
  const world = await createWorld({ tls: true });
  const own = await world.addServer(new GitLabServer(world.folder(), { tls: true }));
  const { head } = own.repository("team/foo", library("foo"), { token: TOKEN });
  const files = pin("foo", { source: `gitlab://${own.host}/team/foo#${head}` });
  const project = world.project(files).with({ env: { GITLAB_TOKEN: TOKEN } });

  expect(await failure(project.hxlock("download"))).toContain(`GITLAB_HOST=${own.host}`);
  expect(whoSawToken(world)).toEqual([]);
  await ok(project.with({ env: { GITLAB_HOST: own.host } }).hxlock("download"));
});

test("a redirect to another host carries no login, over HTTP or git, and a signed link is not shown", async () => {
  const world = await createWorld();
  const moved = world.git.repository("team/bar", library("bar"), { token: "another" });
  world.github.failAlways("", { redirect: `${moved.url}/info/refs?service=git-upload-pack` });
  world.web.failAlways("", { redirect: `${world.haxelib.files.url}/foo.zip?X-Amz-Signature=signed&jwt=signed` });
  world.haxelib.files.failAlways("", "reset");
  writeFiles(world.machine.home, netrc(world.web.host));
  const project = world.project({
    ...pin("foo", { source: `${world.web.url}/foo.zip` }),
    ...pin("bar", { source: `git:https://github.com/team/bar.git#${moved.head}` }),
  });

  const message = await failure(project.with({ env: { GITHUB_TOKEN: TOKEN, HXLOCK_RETRIES: "0" } }).hxlock("download"));

  expect(world.git.requests).not.toEqual([]);
  expect(whoSawToken(world)).toEqual(["web"]);
  expect(message).toContain("X-Amz-Signature=***&jwt=***");
});

test("GITHUB_TOKEN doesn't go to a server that stands in for Neko's downloads", async () => {
  const world = await createWorld({ toolchain: false });

  await world
    .project()
    .with({ env: { GITHUB_TOKEN: TOKEN, HXLOCK_NEKO_URL: world.web.url } })
    .hxlock("download");

  expect(world.web.received("neko")).not.toEqual([]);
  expect(whoSawToken(world)).toEqual([]);
});

test("a .netrc login goes over plain http only if it names the port, and the default entry never", async () => {
  const world = await createWorld();
  const names = ["bare", "ported", "unlisted"];
  for (const name of names) {
    world.proxy.route(`${name}.example.test`, world.web);
    world.web.put(`/${name}.zip`, zip(library(name)));
  }
  const entries = ["machine bare.example.test", "machine ported.example.test:80", "default"];
  writeFiles(world.machine.home, {
    ".netrc": entries.map((entry) => `${entry} login me password ${TOKEN}\n`).join(""),
  });
  const project = world.project(pins(names, (name) => ({ source: `http://${name}.example.test/${name}.zip` })));

  await ok(project.with({ env: { HTTP_PROXY: world.proxy.url } }).hxlock("download"));

  expect(world.web.received(({ headers }) => "authorization" in headers).map(({ path }) => path)).toEqual([
    "/ported.zip",
  ]);
});

test("a .netrc that belongs to another user stops no download", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const fault = { calls: ["readFileSync"], path: "netrc$", effect: "EACCES" };

  await ok(withDiskFault(world.project(pin("foo")), fault).hxlock("download"));

  expect(world.machine.cachedFiles()).toHaveLength(2);
});

test("a sign-in page is answered with the login from git's helper", async () => {
  const world = await createWorld();
  const source = world.web.put("/foo.zip", ({ headers }) =>
    headers.authorization ? { body: zip(library("foo")) } : signInPage,
  );
  writeFiles(world.machine.home, gitHelper(world.web.host));

  await ok(world.project(pin("foo", { source })).hxlock("download"));

  expect(whoSawToken(world)).toEqual(["web"]);
});

describe("a private git source", () => {
  test.each<[string, Way]>([
    ["GITHUB_TOKEN", { env: { GITHUB_TOKEN: TOKEN } }],
    [".netrc", { home: () => netrc("github.com") }],
    ["git's helper, after a stale token", { home: gitHelper, env: { GITHUB_TOKEN: "expired" } }],
  ])("opens with %s, which its submodule's host doesn't get", async (_, { env, home }) => {
    const world = await createWorld();
    const vendored = world.git.repository("team/vendored", { "a.txt": "" });
    const repository = world.github.repository("team/foo", library("foo"), { token: TOKEN });
    const head = repository.commit({}, { submodules: { vendored: { url: vendored.url, commit: vendored.head } } });
    writeFiles(world.machine.home, home?.(world.github.host) ?? {});
    const project = world.project(pin("foo", { source: `git:https://github.com/team/foo.git#${head}` }));

    expectNoTrace(project, await ok(project.with({ env }).hxlock("download")));

    expect(world.git.requests).not.toEqual([]);
    expect(whoSawToken(world)).toEqual(["github"]);
  });

  test.runIf(onPosix)("goes through the user's own ssh command (a shell script)", async () => {
    const world = await createWorld();
    const { path, head } = world.localRepository("foo", library("foo"));
    const ssh = join(world.folder({ ssh: executable('#!/bin/sh\nfor last; do :; done\nexec sh -c "$last"\n') }), "ssh");
    const project = world.project().with({ env: { GIT_SSH_COMMAND: ssh } });

    await ok(project.hxlock("install", `git:git@localhost:${path}`));

    expect(project.lock("foo")).toContain(`"git:git@localhost:${path}#${head}"`);
  });
});

test("an old lock file with a token works with a warning, and no message shows it, even in a folder's name", async () => {
  const world = await createWorld();
  const [github, gitlab] = [world.github, world.gitlab].map(
    (host) => host.repository("team/foo", library("foo"), { token: TOKEN }).head,
  );
  const source = world.web.put("/c.zip", ({ query }) =>
    query.get("token") === TOKEN ? { body: zip(library("c")) } : { status: 401 },
  );
  const into = `c/1.0.0/c.zip_token_${TOKEN}`;
  const project = world.project({
    ...pin("a", { source: `gh://me:${TOKEN}@github.com/team/foo#${github}` }),
    ...pin("b", {
      source: `https://gitlab.com/api/v4/projects/team%2Ffoo/repository/archive.zip?sha=${gitlab}&private_token=${TOKEN}`,
    }),
    ...pin("c", { source: `${source}?token=${TOKEN}`, into }),
  });

  const restored = await ok(project.hxlock("download"));
  writeFiles(world.machine.cache, { [`${into}/haxelib.json`]: "edited" });
  await world.stopServers();
  const failed = await project.hxlock("verify", "--repair", "--verbose");
  const listed = await project.hxlock("verify");

  expect(restored.stderr.match(/has a token or password/g)).toHaveLength(3);
  expect(listed.stdout).toContain("c.zip_token_***");
  expect(JSON.stringify([restored, failed, listed])).not.toContain(TOKEN);
  for (const command of ["list --json", "cache list", "cache list --json", "cache clean --dry-run"])
    expect((await ok(project.hxlock(...command.split(" ")))).stdout, command).toContain("c.zip_token_***");
});

test("a token with a second line is named as the fault, and not shown", async () => {
  const world = await createWorld();
  const { head } = world.github.repository("team/foo", library("foo"), { token: TOKEN });
  const project = world.project().with({ env: { GITHUB_TOKEN: `${TOKEN}\nexpires in June` } });

  const message = await failure(project.hxlock("install", `gh:team/foo#${head}`));

  expect(message).toContain("The token for github.com has a line break");
  expect(message).not.toContain(TOKEN);
});
