import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build, transform } from "esbuild";
import { rollup } from "rollup";
import { bundledLicenses } from "./build/licenses.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");

const TARGET = "node20.18";

/** The length of a chunk. */
const WORTH_COMPILING = 10_000;

const BINS = {
  cli: "./src/cli/main.ts",
  haxe: "./src/shims/haxe.ts",
  haxelib: "./src/shims/haxelib.ts",
  neko: "./src/shims/neko.ts",
};

/** With what they import, these are all that a build with a full cache needs. */
const CORE = ["./src/shims/run-haxe.ts", "./src/shims/haxelib-queries.ts", "./src/shims/records/run-shim.ts"];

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
    onResolve({ filter: /^undici$/ }, () => ({ path: join(root, "scripts", "build", "undici-subset.mjs") })),
};

/**
 * simple-git has no option for this. On Windows it gives git a hidden console, in which ssh would wait for a passphrase
 * that nobody can type.
 */
const gitKeepsConsole = {
  name: "git-keeps-console",
  setup: ({ onLoad }) =>
    onLoad({ filter: /simple-git[\\/]dist[\\/]index\.mjs$/ }, ({ path }) => {
      const parts = readFileSync(path, "utf8").split("windowsHide: !0");
      if (parts.length !== 2) throw new Error("simple-git has changed how it sets windowsHide.");
      return { contents: parts.join("windowsHide: false") };
    }),
};

// Splitting keeps network and archive code out of the shims, but esbuild splits only ES modules.
const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: BINS,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: TARGET,
  mainFields: ["module", "main"],
  outdir: dist,
  outExtension: { ".js": ".cjs" },
  alias: { debug: "./scripts/build/silent-debug.cjs" },
  plugins: [oneCoreChunk, undiciSubset, gitKeepsConsole],
  metafile: true,
  write: false,
});

const native = join(root, "native", "bin");
const launchers = readdirSync(native).map((name) => [`launcher-${name}`, readFileSync(join(native, name))]);

/** A launcher's record holds for one build alone. */
const buildId = [...outputFiles.map(({ contents }) => contents), ...launchers.map(([, bytes]) => bytes)]
  .reduce((hash, bytes) => hash.update(bytes), createHash("sha256"))
  .digest("hex");

/** Node starts CommonJS sooner than a module. esbuild would wrap each export in two getters, where Rollup assigns it. */
async function toCommonJs(chunk) {
  const plugins = [{ name: "chunk", resolveId: (id, importer) => ({ id, external: !!importer }), load: () => chunk }];
  const bundle = await rollup({ input: "chunk", plugins, treeshake: false, makeAbsoluteExternalsRelative: false });
  const { output } = await bundle.generate({
    format: "cjs",
    exports: "named",
    interop: (id) => (id?.startsWith(".") ? "esModule" : "default"),
    dynamicImportInCjs: false,
    externalLiveBindings: false,
    freeze: false,
  });
  return output[0].code;
}

async function compact(chunk) {
  const { code } = await transform(chunk, {
    target: TARGET,
    define: { BUILD_ID: JSON.stringify(buildId) },
    // As a literal, a pattern with Unicode properties is compiled when its chunk loads, even if it is never used.
    supported: { "regexp-unicode-property-escapes": false },
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    legalComments: "eof",
  });
  return code;
}

const files = new Map(launchers);
for (const { path, text } of outputFiles) files.set(basename(path), await compact(await toCommonJs(text)));
const loaderSource = readFileSync(join(root, "scripts", "build", "loader.ts"), "utf8");
const loader = (await transform(loaderSource, { loader: "ts", format: "esm", target: TARGET })).code;
const { compile, compiledName } = await import(`data:text/javascript,${encodeURIComponent(loader)}`);
for (const [name, code] of [...files])
  if (name.endsWith(".cjs") && code.length > WORTH_COMPILING)
    files.set(compiledName(name), compile(name, Buffer.from(code)));
files.set("loader.cjs", await compact(await toCommonJs(loader)));
files.set("BUNDLED-LICENSES.txt", bundledLicenses(root, Object.keys(metafile.inputs)));
const sources = Object.entries(metafile.outputs).map(([path, { inputs }]) => [basename(path), Object.keys(inputs)]);
files.set("build-id", buildId);
files.set("chunks.json", JSON.stringify(Object.fromEntries(sources)));

mkdirSync(dist, { recursive: true });
// Files are replaced by rename, so that a command which starts meanwhile never reads half of one.
for (const [name, content] of files) {
  const temporary = join(root, "node_modules", `.${name}.${process.pid}`);
  writeFileSync(temporary, content);
  renameSync(temporary, join(dist, name));
}
for (const name of readdirSync(dist)) {
  if (!files.has(name)) rmSync(join(dist, name), { recursive: true, force: true });
}
