import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { inject } from "vitest";
import { findOnPath } from "../../../fixtures/system-haxe.mjs";
import { binFolder, library, ok, symlink } from "../../support/index.ts";

export const checkout = dirname(binFolder);
export const readCheckout = (path) => readFileSync(join(checkout, path), "utf8");
export const { version } = JSON.parse(readCheckout("package.json"));

const TOOLS =
  "basename bash cat cp curl cut date dirname env git grep gzip jq mkdir mktemp readlink rm script sed sh sha256sum tar";

/** A value for PATH with the usual tools, and with no Node, Haxe or hxlock. */
export function bareSystem(world) {
  const paths = TOOLS.split(" ").flatMap((tool) => (findOnPath(tool) ? [[tool, symlink(findOnPath(tool))]] : []));
  return world.folder(Object.fromEntries(paths));
}

/** A folder for PATH with Node and npm. */
export const nodeAndNpm = (world) => world.folder({ node: symlink(process.execPath), npm: symlink(findOnPath("npm")) });

/** Someone who has nothing installed, with the default root, in their home folder. */
export function newUser(world) {
  const machine = world.addMachine({ toolchain: false });
  Object.assign(machine.env, { PATH: bareSystem(world), SHELL: "/bin/bash", HAXE_ROOT: undefined });
  const home = world.project({}, { scope: false, name: "home", machine });
  return {
    home,
    root: home.path("haxe"),
    /** Runs a script in a new terminal. */
    type: (script) => home.run("bash", "-ec", `[ ! -f ~/.profile ] || . ~/.profile\n${script}`),
    /** Gives the archive's folder. */
    async unpack(name = "Downloads (1)") {
      home.write({ [`${name}/`]: "" });
      await ok(home.run("tar", "-xzf", inject("archive"), "-C", name));
      return home.path(name, ...readdirSync(home.path(name)));
    },
  };
}

/** Has the two classes of the real library that the README uses, and can only multiply. */
export const HSCRIPT = library("hscript", "2.7.0", {
  files: {
    "src/hscript/Parser.hx":
      'package hscript; class Parser { public function new() {} public function parseString(text:String) return text.split(" * ").map(Std.parseInt); }',
    "src/hscript/Interp.hx":
      "package hscript; class Interp { public function new() {} public function execute(factors:Array<Int>) return factors[0] * factors[1]; }",
  },
});
