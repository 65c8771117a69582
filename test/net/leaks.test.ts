import { describe, expect, test } from "vitest";
import { failure, onPosix, pin, withDiskFault } from "../support/faults.ts";
import { createWorld, type Files, library, listFiles, ok, symlink, zip } from "../support/index.ts";
import { packedFiles } from "../support/packing.ts";
import { authorsProject, widget } from "../support/publishing.ts";

const TOKEN = `ghp_${"a1".repeat(18)}`;
const LFS_POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${"0".repeat(64)}\nsize 9\n`;

describe("publish", () => {
  const HAZARDS: [string, Files][] = [
    ["prod.env", { "prod.env": "KEY=1" }],
    ["release.keystore", { "release.keystore": "key" }],
    ["notes.txt", { "notes.txt": `token: ${TOKEN}` }],
    ["deploy.sh", { "deploy.sh": "curl https://me:hunter2hunter2@example.test/upload" }],
    ["key.asc", { "key.asc": `${"-".repeat(5)}BEGIN PGP PRIVATE KEY BLOCK-----\nVersion: GnuPG v2\n\nAAAA` }],
    ["large.log", { "large.log": `${"line\n".repeat(600_000)}${TOKEN}` }],
    ["music.ogg", { "music.ogg": LFS_POINTER }],
    ...(onPosix ? [["outside", { outside: symlink("../private.txt") }] as [string, Files]] : []),
  ];

  test.each(HAZARDS)("refuses %s until .haxelibignore names it as wanted or not", async (name, files) => {
    const { world, project, ci } = await authorsProject(widget("1.0.0", {}, files));
    project.write({ "../private.txt": "private" });

    const refusal = await failure(ci.hxlock("publish", "--yes"));
    expect(refusal).toContain(`!/${name}`);
    expect(refusal).not.toContain(TOKEN);
    project.write({ ".haxelibignore": "!*\n" });
    await failure(ci.hxlock("publish", "--yes"));
    expect(world.haxelib.submitted).toEqual([]);

    project.write({ ".haxelibignore": `/${name}\n` });
    await ok(ci.hxlock("publish", "--dry-run"));
    project.write({ ".haxelibignore": `!/${name}\n` });
    await ok(ci.hxlock("publish", "--yes"));
    expect(world.haxelib.submitted).toEqual(["widget@1.0.0"]);
  });

  test("takes ordinary files that only resemble secrets", async () => {
    const README = "https://user:password@example.test/?token=YOUR_TOKEN_GOES_HERE";
    const { ci } = await authorsProject(
      widget("1.0.0", {}, { "env.c": "", "Env.html": "", README, "a.hxml": "--cmd x --no-token=1" }),
    );

    expect((await ok(ci.hxlock("publish", "--yes"))).stderr).not.toContain("secret");
  });

  test("refuses a haxelib.json that has a login", async () => {
    const { ci } = await authorsProject(widget("1.0.0", { url: "https://me:hunter2hunter2@example.test/widget" }));

    expect(await failure(ci.hxlock("publish", "--yes"))).toMatch(/haxelib\.json:\d+ looks like a secret/);
  });

  test("gets nothing of a pack that was killed", async () => {
    const { project } = await authorsProject();
    const before = Object.keys(project.files());
    await withDiskFault(project, { calls: ["renameSync"], path: "widget-1\\.0\\.0\\.zip$", effect: "KILL" }).hxlock(
      "pack",
    );
    expect(listFiles(project.dir)).toHaveLength(before.length + 1);

    expect(Object.keys(await packedFiles(project))).toEqual(["haxelib.json", "src/Widget.hx"]);
  });
});

describe.each(["token", "X-Amz-Signature", "sig", "api_key"])("the parameter %s of a URL", (parameter) => {
  const SECRET = "Secret0fTheUser";

  test("is sent, and is neither shown nor stored", async () => {
    const world = await createWorld();
    const url = world.web.put("/a.zip", zip(library("base")));
    const project = world.project(library("mine"));

    const { stdout, stderr } = await ok(project.hxlock("install", `${url}?v=1&${parameter}=${SECRET}`, "--save"));

    expect(world.web.requests.at(-1)?.path).toContain(SECRET);
    expect(project.lock("base")).toContain("?v=1");
    expect([stdout, stderr, Object.values(project.files()), listFiles(world.machine.cache)].join()).not.toContain(
      SECRET,
    );
  });

  test("in a lock file fails check, and doctor --fix takes it out", async () => {
    const world = await createWorld();
    const source = `${world.web.url}/a.zip?${parameter}=${SECRET}`;
    const project = world.project(pin("base", { source, into: `base/1.0.0/a.zip_${SECRET}` }));

    expect(await project.hxlock("check")).toMatchObject({ code: 1, stdout: expect.not.stringContaining(SECRET) });
    await project.hxlock("doctor", "--fix");

    expect(project.lock("base")).not.toContain(SECRET);
  });
});

test.each([TOKEN, "plain-secret", "https://me:pa$sword@example.test"])(
  "a build step with %s in it is refused",
  async (secret) => {
    const world = await createWorld();
    world.haxelib.publish(library("base"));
    const project = world.project().with({ env: { GITLAB_TOKEN: "plain-secret" } });

    expect(await failure(project.hxlock("install", "base", "--build", `echo ${secret}`))).not.toContain(secret);

    expect(project.locked()).toEqual([]);
  },
);

test("a library's hooks get no login from the environment, and the user's own commands keep them", async () => {
  const world = await createWorld();
  const SHOW = 'node -p "JSON.stringify(process.env)"';
  world.haxelib.publish(
    library("base"),
    library("nosy", "1.0.0", { manifest: { postDownload: SHOW, postInstall: SHOW } }),
  );
  const env = {
    HAXELIB_USER: "mine-1",
    HAXELIB_PASSWORD: "mine-2",
    GITHUB_TOKEN: "mine-3",
    GH_TOKEN: "mine-4",
    GITLAB_TOKEN: "mine-5",
    JOB: "mine-8",
    HXLOCK_MIRROR: `${world.web.url.replace("//", "//me:mine-6@")}/mirror?key=mine-7`,
  };
  const source = `${world.web.put("/private.zip", zip(library("private")))}?token=\${JOB}`;
  const project = world.project(pin("private", { source })).with({ env });
  const loginsSeen = async (...args: string[]) => {
    const { stdout, stderr } = await ok(project.hxlock(...args));
    expect(stdout + stderr).toContain("HAXE_ROOT");
    return new Set((stdout + stderr).match(/mine-\d/g)).size;
  };

  expect(await loginsSeen("install", "nosy")).toBe(0);
  expect(await loginsSeen("install", "base", "--build", SHOW)).toBe(8);
  expect(await loginsSeen("exec", "node", "-p", "JSON.stringify(process.env)")).toBe(8);
});
