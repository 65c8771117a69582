import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { library, ok, type Project, type Result, World } from "../support/index.ts";
import { AWKWARD_ARGUMENTS, installInRepository, mainClass, slashed } from "../support/shims.ts";
import { hxmlProject, PROBE } from "./hxml-generator.ts";

const SEED = Number(process.env.HXML_SEED ?? 20_260_101);
const RUNS = Number(process.env.HXML_RUNS ?? 20);

const RUN = `Sys.println(haxe.Json.stringify(Sys.args())); Sys.println(Sys.getCwd()); Sys.println(Alpha.id());
  Sys.println(Sys.getEnv("HAXELIB_RUN") + Sys.getEnv("HAXELIB_RUN_NAME")); Sys.exit(3);`;
const LIBRARIES = [
  library("alpha", "1.0.0", { dependencies: { "gamma.hx": "", beta: "" }, files: mainClass("Run", RUN) }),
  library("beta", "2.1.0-rc.1", {
    dependencies: { "gamma.hx": "" },
    files: {
      "extraParams.hxml": "# note\r\n-D beta_extra=two words\r\n\r\n--no-inline\r\n",
      "ndll/Linux64/x.ndll": "",
    },
  }),
  library("gamma.hx", "0.3.0", { manifest: { classPath: "" } }),
  library("Delta", "4.0.0", { dependencies: { beta: "" }, manifest: { classPath: "lib/hx/" } }),
  library("odd", "1.0.0", {
    files: { "extraParams.hxml": "--no-traces\npack.Module\n--c-arg -L\n--macro keep('a b')" },
  }),
];

let world: World;
let stock: Project;
let shimmed: Project;
beforeAll(async () => {
  world = await World.start();
  world.haxelib.publish(...LIBRARIES);
  const env = { FLAVOUR: "salty", FOLDER: "one" };
  stock = world.project(PROBE, { scope: false, name: "stock" }).with({ env });
  for (const files of LIBRARIES) installInRepository(stock.path(".haxelib"), files);
  shimmed = world.project(PROBE, { name: "shimmed" }).with({ env });
  await ok(shimmed.hxlock("install", "alpha", "Delta", "odd"));
});
afterAll(() => world.close());

/** The two sides keep the same files in different folders. */
function withoutFolders({ code, stdout, stderr }: Result): Result {
  const mask = (text: string) =>
    slashed(text.replaceAll("\\\\", "\\"))
      .replaceAll(`${slashed(stock.dir)}/.haxelib`, "<libs>")
      .replaceAll(slashed(world.machine.cache), "<libs>")
      .replace(/<libs>\/([^/]+\/[^/]+)(\/haxelib)?/g, (_, folder: string) => `<libs>/${folder.replaceAll(",", ".")}`)
      .replaceAll(slashed(stock.dir), "<project>")
      .replaceAll(slashed(shimmed.dir), "<project>");
  return { code, stdout: mask(stdout), stderr: mask(stderr) };
}

/** Haxe 4.3 warns of an old flag in extraParams.hxml each time its library is named, and in another order. */
function withDeprecationsAsSet(result: Result) {
  const isDeprecation = (line: string) => line.includes("(WDeprecated)");
  const lines = result.stderr.split("\n");
  const stderr = lines.filter((line) => !isDeprecation(line)).join("\n");
  return { ...result, stderr, deprecations: new Set(lines.filter(isDeprecation)) };
}

test.each(
  [
    ["path", "alpha"],
    ["path", "Delta", "alpha:1.0.0", "beta"],
    ["path", "odd"],
    ["path", "beta", "nope:1.0.0"],
    ["libpath", "alpha", "gamma.hx", "Delta", "nope"],
    ["list"],
    ["list", "ELT"],
    ["run", "alpha", ...AWKWARD_ARGUMENTS],
    ["run", "nope"],
  ].map((args) => [args]),
)("haxelib %j answers as the stock tool does", async (args) => {
  const [ours, theirs] = await Promise.all([shimmed.haxelib(...args), stock.stock.haxelib(...args)]);

  expect(withoutFolders(ours)).toEqual(withoutFolders(theirs));
  expect(ours.stdout).not.toBe("");
});

test(`generated hxml files have the same outcome (seed ${SEED})`, { timeout: 20_000 * RUNS }, async () => {
  let successes = 0;
  const sameOutcome = fc.asyncProperty(hxmlProject, async (files) => {
    stock.write(files);
    shimmed.write(files);

    const [ours, theirs] = await Promise.all([shimmed.haxe("build.hxml"), stock.stock.haxe("build.hxml")]);

    expect(withDeprecationsAsSet(withoutFolders(ours))).toEqual(withDeprecationsAsSet(withoutFolders(theirs)));
    if (ours.code === 0 && ours.stdout.includes("probe")) successes++;
  });

  await fc.assert(sameOutcome, { seed: SEED, numRuns: RUNS, endOnFailure: true });
  expect(successes).toBeGreaterThan(RUNS / 2);
});
