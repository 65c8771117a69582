// Runs the built CLI in a temporary folder, against loopback servers that stand in for Haxelib, GitHub and haxe.org.
import { fileURLToPath } from "node:url";
import colors from "picocolors";
import { readFiles } from "../fixtures/builders/files.ts";
import type { Bin, Project } from "../test/support/project.ts";
import { World } from "../test/support/world.ts";

const fixture = (path: string) => readFiles(fileURLToPath(new URL(`../fixtures/${path}`, import.meta.url)));
const explain = (text: string) => console.log(`\n${colors.dim(`# ${text}`)}`);
const echo = (command: string) => console.log(colors.bold(`$ ${command}`));

async function run(project: Project, bin: Bin, ...args: string[]): Promise<void> {
  const command = [bin, ...args].join(" ");
  echo(command);
  const { child, result } = project.spawn(bin, ...args);
  child.stdin.end();
  child.stdout.pipe(process.stdout, { end: false });
  child.stderr.pipe(process.stdout, { end: false });
  const { code } = await result;
  if (code !== 0) throw new Error(`\`${command}\` exited with ${code}`);
}

async function demonstrate(world: World): Promise<void> {
  world.haxelib.publish(fixture("libraries/greeting"), fixture("libraries/padding"));
  world.github.repository("demo/textbox", fixture("libraries/textbox"));
  const project = world.project(fixture("projects/hello"), { scope: false, name: "hello" });

  explain("Pin a compiler. Haxelib, GitHub and haxe.org are local stand-ins here, so no internet is needed.");
  await run(project, "hxlock", "scope", "create");
  await run(project, "hxlock", "use", "haxe", "stable");

  explain("Lock one library from Haxelib and one from GitHub, which has a dependency of its own.");
  await run(project, "hxlock", "install", "greeting", "gh:demo/textbox");

  explain("Each lock file names an exact commit or version, and the hash of its files.");
  echo("cat haxe_libraries/textbox.hxml");
  console.log(project.lock("textbox").trimEnd());

  explain("Empty the cache, as on a teammate's machine, and restore it from the lock files.");
  echo("rm -r $HAXE_ROOT/haxe_libraries");
  project.machine.emptyCache();
  await run(project, "hxlock", "download");

  explain("Compile with the pinned Haxe and the locked libraries, and run the program.");
  await run(project, "haxe", "build.hxml");
  await run(project, "neko", "hello.n");
}

const world = await World.start({ toolchain: false });
process.once("SIGINT", () => world.close().then(() => process.exit(130)));
try {
  await demonstrate(world);
} catch (error) {
  console.error(`\nThe demo failed: ${(error as Error).message}`);
  process.exitCode = 1;
} finally {
  await world.close();
}
