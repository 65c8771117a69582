import { randomBytes } from "node:crypto";
import { type Files, under } from "../../fixtures/builders/files.ts";
import { classNameOf, library } from "../../fixtures/builders/library.ts";
import { tarGz } from "../../fixtures/builders/tar.ts";
import { zip } from "../../fixtures/builders/zip.ts";
import type { HaxelibServer } from "../../fixtures/servers/haxelib.ts";
import type { Services } from "../../fixtures/servers/services.ts";

export interface Workload {
  /** How many `.hx` files a complete cache has. */
  sourceFiles: number;
  /** `forStockHaxelib` gets every library as a zip, since that client takes no tarballs. */
  publish(services: Services, forStockHaxelib: HaxelibServer): void;
  /** What to install, where that is not the workload's name on Haxelib. */
  sources?(webUrl: string): string[];
}

export const AGING_LIBRARIES = 300;
const FILES_PER_LIBRARY = 60;
const MEGABYTE = 1 << 20;
const WORDS = "value index count buffer result parent child offset length state node token scope entry".split(" ");

/** A fixed sequence, so that every run downloads the same bytes. */
function seededRandom(seed: number): (below: number) => number {
  let state = seed + 1;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

/** Haxe of 2 to 6 KB, which compresses about as well as real code. */
function sourceFile(packageName: string, className: string, random: (below: number) => number): string {
  const word = () => `${WORDS[random(WORDS.length)]}${random(100)}`;
  const size = 2000 + random(4000);
  let text = `package ${packageName};\n\nclass ${className} {\n`;
  for (let index = 0; text.length < size; index++) {
    const [parameter, local] = [word(), word()];
    text += `  /** Turns ${word()} into ${word()}. */\n`;
    text += `  public static function ${word()}_${index}(${parameter}:Int):Int {\n`;
    text += `    var ${local} = ${parameter} * ${random(100000)};\n    return ${local} + ${random(100000)};\n  }\n\n`;
  }
  return `${text}}\n`;
}

function generatedLibrary(name: string, fileCount: number, seed: number): Files {
  const random = seededRandom(seed);
  const files: Files = {};
  // The builder adds one class of its own.
  for (let index = 1; index < fileCount; index++) {
    const folder = `part${Math.floor(index / 20)}`;
    files[`src/${name}/${folder}/Type${index}.hx`] = sourceFile(`${name}.${folder}`, `Type${index}`, random);
  }
  return library(name, "1.0.0", { files });
}

/** A library that depends on `count` others, of which every second one is on GitHub. */
function application(name: string, count: number, isNamedAsGit = false): Workload {
  return {
    sourceFiles: count * FILES_PER_LIBRARY + 1,
    publish({ haxelib, github }, forStockHaxelib) {
      const mixed: Record<string, string> = {};
      const zipsOnly: Record<string, string> = {};
      for (let index = 0; index < count; index++) {
        const dependency = `${name}_lib${index}`;
        const files = generatedLibrary(dependency, FILES_PER_LIBRARY, index);
        const archive = zip(files);
        const onGitHub = index % 2 === 1;
        const repository = onGitHub && github.repository(`bench/${dependency}`, files);
        if (!repository) haxelib.publishArchive(dependency, "1.0.0", archive);
        forStockHaxelib.publishArchive(dependency, "1.0.0", archive);
        mixed[dependency] = onGitHub ? `gh:bench/${dependency}` : "";
        if (repository && isNamedAsGit)
          mixed[dependency] = `git:https://github.com/bench/${dependency}#${repository.head}`;
        zipsOnly[dependency] = "";
      }
      haxelib.publish(library(name, "1.0.0", { dependencies: mixed }));
      forStockHaxelib.publish(library(name, "1.0.0", { dependencies: zipsOnly }));
    },
  };
}

interface Shape {
  /** How many of the libraries after it each one needs. */
  reach?: number;
  version?: string;
  /** The version that a dependency names. */
  wanted?: string;
}

/** `count` small libraries. Each needs the next, and the first needs them all, so that they install side by side. */
function graph(name: string, count: number, { reach = 1, version = "1.0.0", wanted = version }: Shape = {}): Workload {
  const names = Array.from({ length: count }, (_, index) =>
    index === 0 ? name : `${name}_${String(index).padStart(4, "0")}`,
  );
  return {
    sourceFiles: count,
    publish({ haxelib }) {
      for (const [index, each] of names.entries()) {
        const needs = names.slice(index + 1, index === 0 ? count : index + 1 + reach);
        const dependencies = Object.fromEntries(needs.map((need) => [need, wanted]));
        haxelib.publish(library(each, version, { dependencies }));
      }
    },
  };
}

function manyFiles(name: string, count: number): Workload {
  return {
    sourceFiles: count,
    publish({ haxelib }, forStockHaxelib) {
      const archive = zip(generatedLibrary(name, count, 0));
      for (const registry of [haxelib, forStockHaxelib]) registry.publishArchive(name, "1.0.0", archive);
    },
  };
}

/** Archives at URLs, which pnpm takes too. */
function tarballs(name: string, count: number, fileCount: number): Workload {
  const names = Array.from({ length: count }, (_, index) => `${name}${index}`);
  return {
    sourceFiles: count * fileCount,
    sources: (webUrl) => names.map((each) => `${webUrl}/${each}.tar.gz`),
    publish({ web }) {
      for (const [index, each] of names.entries()) {
        const manifest = { "package.json": JSON.stringify({ name: each, version: "1.0.0" }) };
        const files = { ...generatedLibrary(each, fileCount, index), ...manifest };
        web.put(`/${each}.tar.gz`, tarGz(under("package/", files)));
      }
    },
  };
}

/** The commit at `refs/next` adds it. */
export const MOVED_FILE = "moved.txt";

/** A library on GitHub with `count` submodules there, as lime has. They share `megabytes` of noise with it. */
function withSubmodules(name: string, count: number, megabytes = 0): Workload {
  const filesOf = (part: string, seed: number): Files => ({
    ...generatedLibrary(part, FILES_PER_LIBRARY, seed),
    ...(megabytes > 0 && { "assets.bin": randomBytes(Math.round((megabytes * 1e6) / (count + 1))) }),
  });
  return {
    sourceFiles: (count + 1) * FILES_PER_LIBRARY,
    sources: () => [`git:https://github.com/bench/${name}.git`],
    publish({ github }) {
      const submodules = Array.from({ length: count }, (_, index) => {
        const part = `${name}_part${index}`;
        const { head } = github.repository(`bench/${part}`, filesOf(part, index));
        return [`project/lib/${part}`, { url: `../${part}.git`, commit: head }];
      });
      const repository = github.repository(`bench/${name}`);
      repository.commit(filesOf(name, count), { submodules: Object.fromEntries(submodules) });
      repository.git("update-ref", "refs/next", repository.commit({ [MOVED_FILE]: "One line.\n" }, { branch: "next" }));
      repository.git("branch", "--delete", "--force", "next");
    },
  };
}

/** 500 MB of noise, half of it in one file. Level 0 is as small as any for noise, and still has to be inflated. */
function hugeArchive(name: string, extension: string, pack: typeof zip | typeof tarGz): Workload {
  const path = `/${name}.${extension}`;
  return {
    sourceFiles: 1,
    sources: (webUrl) => [webUrl + path],
    publish({ web }) {
      const block = randomBytes(10 * MEGABYTE);
      const blocks = Array.from({ length: 25 }, (_, index) => [`assets/block${index}.bin`, block]);
      const files = { ...Object.fromEntries(blocks), "assets/whole.bin": Buffer.alloc(250 * MEGABYTE, block) };
      web.put(path, pack(library(name, "1.0.0", { files }), { level: 0 }));
    },
  };
}

/** 10,000 lines. Its functions call one name and the other in turn. */
export function largeModule(odd: string, even: string): string {
  const method = (index: number) => `function f${index}() {\n  ${index % 2 ? odd : even}();\n  return;\n}\n\n`;
  return Array.from({ length: 2000 }, (_, index) => method(index)).join("");
}

const patched: Workload = {
  sourceFiles: 2,
  publish({ haxelib }) {
    haxelib.publish(library("patched", "1.0.0", { files: { "src/Large.hx": largeModule("old", "old") } }));
    haxelib.publish(library("patched", "1.1.0", { files: { "src/Large.hx": largeModule("old", "theirs") } }));
  },
};

export const CLASSIC_LIBRARIES = Array.from({ length: 30 }, (_, index) => `classic_lib${index}`);

/** Each library has a release of 2020 and one of 2024, which are as large. */
const classic: Workload = {
  sourceFiles: CLASSIC_LIBRARIES.length * FILES_PER_LIBRARY,
  publish({ haxelib }) {
    for (const [index, name] of CLASSIC_LIBRARIES.entries()) {
      const files = generatedLibrary(name, FILES_PER_LIBRARY, index);
      haxelib.publishOn("2020-01-01", files);
      haxelib.publishOn("2024-01-01", { ...files, ...library(name, "2.0.0") });
    }
  },
};

export const RISING_LIBRARIES = ["rising", ...Array.from({ length: 11 }, (_, index) => `rising${index + 1}`)];

/** A release a month. From 1.9.0 on, rising3 lacks a function, and from 1.11.0 on, rising7 needs one of its 1.12.0. */
function rising(minors: number[]): Workload {
  const bodyOf = (index: number, minor: number): string => {
    if (index === 3) return minor < 9 ? "old() return 0;" : minor < 12 ? "other() return 0;" : "added() return 0;";
    return index === 7 && minor >= 11 ? "more() return Rising3.added();" : "more() return 0;";
  };
  return {
    sourceFiles: RISING_LIBRARIES.length * FILES_PER_LIBRARY,
    publish({ haxelib }) {
      for (const [index, name] of RISING_LIBRARIES.entries()) {
        const dependencies = Object.fromEntries(RISING_LIBRARIES.slice(1).map((each) => [each, ""]));
        const [module, rest] = [classNameOf(name), generatedLibrary(name, FILES_PER_LIBRARY, index)];
        for (const minor of minors) {
          const source = `class ${module} { public static function id() return ${minor}; public static function ${bodyOf(index, minor)} }`;
          const files = { ...rest, [`src/${module}.hx`]: source };
          const { "haxelib.json": manifest = "" } = library(name, `1.${minor}.0`, index === 0 ? { dependencies } : {});
          const day = new Date(Date.UTC(2020, minor, 1 + index * 2)).toISOString().slice(0, 10);
          haxelib.publishOn(day, { ...files, "haxelib.json": manifest });
        }
      }
    },
  };
}

export const workloads = {
  rising: rising([0]),
  risingNext: rising(Array.from({ length: 15 }, (_, index) => index + 1)),
  classic,
  patched,
  app: application("app", 30),
  gitapp: application("gitapp", 30, true),
  bigapp: application("bigapp", 300),
  graph: graph("graph", 200),
  biggraph: graph("biggraph", 2000),
  dense: graph("dense", 150, { reach: 150 }),
  aging: graph("aging", AGING_LIBRARIES, { reach: 0, wanted: "" }),
  agingNext: graph("aging", AGING_LIBRARIES, { reach: 0, wanted: "", version: "1.1.0" }),
  manyfiles: manyFiles("manyfiles", 5000),
  engine: withSubmodules("engine", 20),
  heavy: withSubmodules("heavy", 8, 26),
  tarballs: tarballs("tarball", 30, FILES_PER_LIBRARY),
  largetarball: tarballs("largetarball", 1, 5000),
  hugezip: hugeArchive("hugezip", "zip", zip),
  hugetar: hugeArchive("hugetar", "tar.gz", tarGz),
};

export type WorkloadName = keyof typeof workloads;
