import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, transform } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");

// Splitting keeps network and archive code out of the shims, but esbuild splits only ES modules.
// Node starts CommonJS faster, so each chunk is converted afterwards.
const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: {
    cli: "src/cli/main.ts",
    haxe: "src/shims/haxe.ts",
    haxelib: "src/shims/haxelib.ts",
    neko: "src/shims/neko.ts",
  },
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.18",
  mainFields: ["module", "main"],
  outdir: dist,
  outExtension: { ".js": ".cjs" },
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

for (const file of outputFiles) {
  const { code } = await transform(file.text, {
    format: "cjs",
    target: "node20.18",
    supported: { "dynamic-import": false },
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    legalComments: "eof",
  });
  publish(basename(file.path), code);
}

const sourcesByChunk = Object.entries(metafile.outputs).map(([path, { inputs }]) => [
  basename(path),
  Object.keys(inputs),
]);
publish("chunks.json", JSON.stringify(Object.fromEntries(sourcesByChunk)));

for (const name of readdirSync(dist)) {
  if (!written.has(name)) rmSync(join(dist, name), { recursive: true, force: true });
}
