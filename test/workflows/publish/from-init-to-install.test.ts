import { expect, test } from "vitest";
import { createWorld, library, ok } from "../../support/index.ts";
import { AUTHOR, commitAll, logIn, PASSWORD } from "../../support/publishing.ts";

// The steps of docs/guides/publishing.md.

const GREETER = (word: string) => `package greeter;
class Greeter {
  public static function greet(name:String) return "${word}, " + name + " and " + Base.id();
}
`;
const USER = {
  "Main.hx": 'class Main { static function main() Sys.println(greeter.Greeter.greet("you")); }',
  "build.hxml": "-lib greeter\n-main Main\n--interp\n",
};

test("a library goes from an empty folder to a release, then to one from CI, and builds elsewhere", async () => {
  const world = await createWorld({ tls: true });
  world.haxelib.addUser("author", PASSWORD);
  world.haxelib.publish(library("base"));
  const author = world.project({}, { scope: false });

  await ok(author.hxlock("init", "greeter", "--contributor", "author", "--description", "Greets"));
  await ok(author.haxe("test.hxml"));
  await ok(author.hxlock("install", "base", "--save"));
  author.write({ "src/greeter/Greeter.hx": GREETER("Hello") });
  await commitAll(author);
  await ok(author.hxlock("pack", "--test"));
  await logIn(author);
  await ok(author.hxlock("publish", "--yes"));

  const user = world.project(USER, { machine: world.addMachine() });
  await ok(user.hxlock("install", "greeter"));
  expect(user.locked()).toEqual(["base", "greeter"]);
  expect((await ok(user.haxe("build.hxml"))).stdout).toBe("Hello, you and base@1.0.0\n");

  const manifest = author.read("haxelib.json").replace('"0.1.0"', '"0.2.0"');
  author.write({ "haxelib.json": manifest, "src/greeter/Greeter.hx": GREETER("Welcome") });
  await ok(author.hxlock("install"));
  await commitAll(author);
  const ci = author.onAnotherMachine().with({ env: { CI: "true" } });
  for (const step of ["download --locked", "check", "pack --test", "publish --dry-run"])
    await ok(ci.hxlock(...step.split(" ")));
  await ok(ci.with({ env: AUTHOR }).hxlock("publish", "--yes"));

  await ok(user.hxlock("update", "--latest"));
  const teammate = user.onAnotherMachine();
  await ok(teammate.hxlock("download", "--locked"));
  expect((await ok(teammate.haxe("build.hxml"))).stdout).toBe("Welcome, you and base@1.0.0\n");
  expect(world.haxelib.submitted).toEqual(["greeter@0.1.0", "greeter@0.2.0"]);
});
