import { createWorld, library, ok } from "../../../support/index.ts";

/** engine needs below, and each has a release in March of 2020, 2021, 2022 and 2024. The system's Haxe is of 2022. */
export async function worldWithHistory() {
  const world = await createWorld();
  for (const [index, year] of [2020, 2021, 2022, 2024].entries()) {
    const version = `${index + 1}.0.0`;
    const engine = library("engine", version, { dependencies: { below: "" } });
    world.haxelib.publishOn(`${year}-03-01`, engine, library("below", version));
  }
  world.haxeOrg.release("4.0.5", { date: "2019-12-17" });
  world.haxeOrg.release("4.1.5", { date: "2021-03-02" });
  world.haxeOrg.release(world.haxeVersion, { date: "2022-03-06" });
  world.haxeOrg.release("4.9.0", { date: "2024-03-04" });
  return world;
}

export async function commitOn(project, day) {
  const identity = ["-c", "user.name=Fixture", "-c", "user.email=fixture@example.test"];
  const dated = project.with({ env: { GIT_COMMITTER_DATE: `${day}T10:00:00Z` } });
  for (const args of [["init"], ["add", "--all"], ["commit", "--message", day]])
    await ok(dated.run("git", ...identity, ...args));
}

export const compilerOf = (project) => JSON.parse(project.read(".haxerc")).version;
