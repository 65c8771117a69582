import { createWorld, type Files, library, ok } from "./index.ts";
import { mainClass } from "./shims.ts";

export const COPY = "haxe_patches/game/game/ui/Menu.hx";

/** Its words are far enough apart to be edited one by one, and it compiles only with the library's import.hx. */
export const menu = (first: string, last: string) =>
  `package game.ui;\n\nclass Menu {\n\tstatic var first = "${first}";\n\n\tstatic var gap = " ".trim() + " ";\n\n\tstatic var last = "${last}";\n\n\tpublic static function text() return first + gap + last;\n}\n`;

export const game = (version: string, source: string | undefined, files: Files = {}) =>
  library("game", version, {
    files: { "src/game/import.hx": "using StringTools;\n", ...(source && { "src/game/ui/Menu.hx": source }), ...files },
  });

/** A project on game 1.0.0, whose build prints "a z". */
export async function locked(...releases: Files[]) {
  const world = await createWorld();
  world.haxelib.publish(game("1.0.0", menu("a", "z")), ...releases);
  const project = world.project({
    ...mainClass("Main", "Sys.print(game.ui.Menu.text());"),
    "build.hxml": "-lib game\n--run Main",
  });
  await ok(project.hxlock("install", "game#1.0.0"));
  const built = async () => (await ok(project.haxe("build.hxml"))).stdout;
  return { world, project, built };
}

/** The same with a patch, so that it prints "mine z". */
export async function patched(...releases: Files[]) {
  const all = await locked(...releases);
  await ok(all.project.hxlock("patch", "game", "game.ui.Menu"));
  all.project.write({ [COPY]: menu("mine", "z") });
  return all;
}
