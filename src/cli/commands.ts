import type { CommandSpec } from "./command.ts";
import { cache } from "./commands/cache.ts";
import { check } from "./commands/check.ts";
import { completions } from "./commands/completions.ts";
import { dev } from "./commands/dev.ts";
import { doctor } from "./commands/doctor.ts";
import { download } from "./commands/download.ts";
import { exportPins } from "./commands/export.ts";
import { haxeVersions } from "./commands/haxe-versions.ts";
import { info } from "./commands/info.ts";
import { init } from "./commands/init.ts";
import { install } from "./commands/install.ts";
import { list } from "./commands/list.ts";
import { lock } from "./commands/lock.ts";
import { login, logout } from "./commands/login.ts";
import { mirror } from "./commands/mirror.ts";
import { diff, outdated } from "./commands/outdated.ts";
import { pack } from "./commands/pack.ts";
import { patch } from "./commands/patch.ts";
import { publish } from "./commands/publish.ts";
import { remove } from "./commands/remove.ts";
import { exec, run, runHaxelib } from "./commands/run.ts";
import { scope } from "./commands/scope.ts";
import { search } from "./commands/search.ts";
import { setup } from "./commands/setup.ts";
import { shims } from "./commands/shims.ts";
import { tree, why } from "./commands/tree.ts";
import { update } from "./commands/update.ts";
import { use } from "./commands/use.ts";
import { verify } from "./commands/verify.ts";

export const PASS_THROUGH_COMMANDS = [run, runHaxelib, exec];

const GROUPS: Record<string, CommandSpec[]> = {
  Libraries: [install, download, remove, update, dev, patch, exportPins],
  Inspect: [list, tree, why, outdated, diff, search, info],
  Project: [scope, use, haxeVersions],
  Publish: [init, pack, publish, login, logout],
  Run: PASS_THROUGH_COMMANDS,
  Integrity: [check, lock, verify, mirror],
  Machine: [setup, cache, doctor, shims, completions],
};

const OF_LIX = [install, download, dev, scope, use, haxeVersions, run, runHaxelib];

export const COMMANDS: CommandSpec[] = Object.entries(GROUPS).flatMap(([group, specs]) =>
  specs.map((spec) => ({ ...spec, group, isOfLix: OF_LIX.includes(spec) })),
);
