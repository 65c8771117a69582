import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { toChunkFunction } from "./to-chunk-function.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");

const BINS = {
  cli: "./src/cli/main.ts",
  haxe: "./src/shims/haxe.ts",
  haxelib: "./src/shims/haxelib.ts",
  neko: "./src/shims/neko.ts",
};

/** With what they import, these are all that a build with a full cache needs. */
const CORE = ["./src/shims/run-haxe.ts", "./src/shims/haxelib-queries.ts", "./src/terminal/entry.ts"];

/**
 * esbuild makes a chunk for each set of entry points that share code, and the shims would load dozens.
 * When every entry point imports the core, the core is one chunk.
 */
const oneCoreChunk = {
  name: "one-core-chunk",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) => {
      const isEntry = kind === "entry-point" || kind === "dynamic-import";
      return isEntry ? { path: resolve(resolveDir, path), suffix: "?entry" } : undefined;
    });
    onResolve({ filter: /^cross-spawn$/ }, ({ kind }) =>
      kind === "dynamic-import" ? { path: join(root, "cross-spawn"), suffix: "?entry" } : undefined,
    );
    onLoad({ filter: /./ }, ({ path, suffix }) => {
      if (suffix !== "?entry") return undefined;
      const exported = path.endsWith(".ts") ? `* from ${JSON.stringify(path)}` : `{ default } from "${basename(path)}"`;
      return { contents: `${CORE.map((file) => `import "${file}";`).join("")} export ${exported};`, resolveDir: root };
    });
  },
};

const undiciSubset = {
  name: "undici-subset",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^undici$/ }, () => ({ path: join(root, "scripts", "undici-subset.mjs") })),
};

// Splitting keeps network and archive code out of the shims, but esbuild splits only ES modules.
const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: BINS,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.18",
  mainFields: ["module", "main"],
  outdir: dist,
  // V8 checks its kept code only against the source's length, so every name carries a hash of the content.
  entryNames: "bin-[name]-[hash]",
  plugins: [oneCoreChunk, undiciSubset],
  metafile: true,
  write: false,
});

mkdirSync(dist, { recursive: true });
const written = new Set();

// Files are replaced by rename, so that a build does not break commands that are running.
function publish(name, content) {
  const temporary = join(root, "node_modules", `.${name}.${process.pid}`);
  writeFileSync(temporary, content);
  renameSync(temporary, join(dist, name));
  written.add(name);
}

// V8 keeps a string of this length apart from its small objects. With the core's source among them, a build with
// 30 libraries would pause for a garbage collection before the compiler starts.
const LARGE_STRING = 129 * 1024;
const isCore = ({ path }) => "src/shims/run-haxe.ts" in metafile.outputs[`dist/${basename(path)}`].inputs;

for (const file of outputFiles) {
  const code = await toChunkFunction(file.text);
  publish(basename(file.path), isCore(file) ? code.padEnd(LARGE_STRING) : code);
}

const binChunk = (bin) => outputFiles.map(({ path }) => basename(path)).find((name) => name.startsWith(`bin-${bin}-`));
publish("bins.json", JSON.stringify(Object.fromEntries(Object.keys(BINS).map((bin) => [bin, `./${binChunk(bin)}`]))));

const sourcesByChunk = Object.entries(metafile.outputs).map(([path, { inputs }]) => [
  basename(path),
  Object.keys(inputs),
]);
publish("chunks.json", JSON.stringify(Object.fromEntries(sourcesByChunk)));

const bundledPackages = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const notices = [...new Set(bundledPackages)].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));
  const file = readdirSync(join(root, folder)).find((entry) => /^licen[sc]e/i.test(entry));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(root, folder, file), "utf8") : ""}`;
});
publish("BUNDLED-LICENSES.txt", notices.join(`\n${"-".repeat(80)}\n\n`));

for (const name of readdirSync(dist)) {
  if (!written.has(name)) rmSync(join(dist, name), { recursive: true, force: true });
}
