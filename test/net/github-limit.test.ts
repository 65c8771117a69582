import { expect, test } from "vitest";
import type { Request } from "../../fixtures/servers/messages.ts";
import { failure } from "../support/faults.ts";
import { createWorld, library, ok } from "../support/index.ts";

const TOKEN = "a-token-of-the-user";
const packet = (text: string) => `${(text.length + 4).toString(16).padStart(4, "0")}${text}`;
const REFUSAL = {
  headers: { "content-type": "application/x-git-upload-pack-advertisement" },
  body: `${packet("# service=git-upload-pack\n")}0000${packet("ERR GitHub is temporarily limiting some unauthenticated downloads. Please retry later or authenticate.\n")}`,
};
const isAnonymous = ({ pathname, headers }: Request) => pathname.endsWith("/info/refs") && !headers.authorization;

/** A game whose library has a submodule on another host, so that it is locked as git. */
async function setUp() {
  const world = await createWorld();
  const part = world.git.repository("part", { "Part.hx": "" });
  const repository = world.github.repository("me/base", library("base"));
  repository.commit({}, { submodules: { part: { url: part.url, commit: part.head } } });
  world.github.validTokens.add(TOKEN);
  const dependencies = [{ name: "base", type: "git", url: "https://github.com/me/base" }];
  return { world, project: world.project({ "hmm.json": JSON.stringify({ dependencies }) }) };
}

test("GITHUB_TOKEN gets past the limit on anonymous git, and goes to no other host", async () => {
  const { world, project } = await setUp();
  world.github.failAlways(isAnonymous, REFUSAL);
  const env = { GITHUB_TOKEN: TOKEN };

  await ok(project.with({ env }).hxlock("install"));
  await ok(project.onAnotherMachine().with({ env }).hxlock("download"));

  expect(project.lock("base")).toContain('"git:https://github.com/me/base');
  expect(new Set(world.git.requests.map(({ headers }) => headers.authorization))).toEqual(new Set([undefined]));
});

test("without a token, it is retried as a rate limit, and the error says so", async () => {
  const { world, project } = await setUp();
  await ok(project.hxlock("install"));

  world.github.fail(isAnonymous, REFUSAL, REFUSAL);
  await ok(project.onAnotherMachine().hxlock("download"));

  world.github.failAlways(isAnonymous, REFUSAL);
  expect(await failure(project.onAnotherMachine().hxlock("download"))).toMatch(/rate limit.*GITHUB_TOKEN/);
});
