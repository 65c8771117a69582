// Packs the built bundle and the Node that runs this into an archive for this platform, and prints its path.
// It goes into release/, or into the folder that is given.
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { create as createTar } from "tar";
import { ZipFile } from "yazl";
import { root } from "../checkout.mjs";

const require = createRequire(join(root, "package.json"));
const { version, bin } = require("./package.json");
const { compile, compiledName } = require("./dist/loader.cjs");

const onWindows = process.platform === "win32";
const platform = `${process.platform}-${process.arch}`;
const exe = onWindows ? ".exe" : "";
const read = (...path) => fs.readFileSync(join(root, ...path));
const filesIn = (folder) =>
  fs
    .readdirSync(join(root, folder), { recursive: true })
    .map((path) => `${folder}/${path.replaceAll("\\", "/")}`)
    .filter((path) => fs.statSync(join(root, path)).isFile());

/** Both a shell script and JavaScript, so that a bin starts the Node beside it and needs none on PATH. */
const BIN_HEAD = `#!/bin/sh\n":" //; exec "\${0%/*}/../node" -- "$0" "$@"`;

function refuse(cause) {
  console.error(
    `error: ${process.execPath} ${cause}.\nhint: Run this with an official build of Node, from nodejs.org.`,
  );
  process.exit(1);
}

function nodeLicense() {
  const places = [onWindows ? "LICENSE" : "../LICENSE", "../share/doc/nodejs/LICENSE"];
  const paths = places.map((place) => join(dirname(process.execPath), place)).filter(fs.existsSync);
  const found = paths.map((path) => fs.readFileSync(path, "utf8")).find((text) => text.startsWith("Node.js"));
  return found ?? refuse("comes without its licence");
}

/** What runs on this platform, with the code compiled for this Node. */
function bundle() {
  return filesIn("dist").flatMap((path) => {
    const chunk = /^(.*\.cjs)\./.exec(path)?.[1];
    if (chunk) return [[compiledName(chunk), compile(chunk, read(chunk))]];
    return /\.cjs$|build-id$/.test(path) || path.includes(`launcher-${platform}`) ? [[path, read(path)]] : [];
  });
}

/** Each file of the archive, as its path, its content and whether it is a program. */
function contents() {
  const launcher = `dist/launcher-${platform}${exe}`;
  const hasLauncher = fs.existsSync(join(root, launcher));
  const runtime = [
    [`node${exe}`, fs.readFileSync(process.execPath), true],
    ...Object.values(bin).map((path) => [path, String(read(path)).replace(/^#!.*/, () => BIN_HEAD), true]),
    ...["bin/launch.js", "bin/package.json"].map((path) => [path, read(path)]),
    ...bundle(),
  ];
  return [
    [`hxlock${exe}`, read(hasLauncher ? launcher : "scripts/release/hxlock.sh"), true],
    ["NODE-LICENSE.txt", nodeLicense()],
    ["BUNDLED-LICENSES.txt", read("dist", "BUNDLED-LICENSES.txt")],
    ...["LICENSE", "README.md", "CHANGELOG.md", ...filesIn("docs")].map((path) => [path, read(path)]),
    ...runtime.map(([path, ...rest]) => [`runtime/${path}`, ...rest]),
  ];
}

async function writeZip(archive, top, files) {
  const zip = new ZipFile();
  for (const [path, content] of files) zip.addBuffer(Buffer.from(content), `${top}/${path}`);
  zip.end();
  await pipeline(zip.outputStream, fs.createWriteStream(archive));
}

async function writeTar(archive, top, files) {
  const staged = fs.mkdtempSync(join(tmpdir(), "hxlock-dist-"));
  try {
    // Or the archive's files would be as private as the builder's.
    process.umask(0o022);
    for (const [path, content, isProgram] of files) {
      fs.mkdirSync(dirname(join(staged, top, path)), { recursive: true });
      fs.writeFileSync(join(staged, top, path), content, { mode: isProgram ? 0o755 : 0o644 });
    }
    await createTar({ cwd: staged, file: archive, gzip: true, portable: true }, [top]);
  } finally {
    fs.rmSync(staged, { recursive: true });
  }
}

// As the Node of Homebrew, conda and most distributions does.
if (Object.entries(process.config.variables).some(([name, value]) => /^node_shared/.test(name) && value === true))
  refuse("needs libraries that other machines lack");
const top = `hxlock-${version}-${platform}`;
const archive = resolve(process.argv[2] ?? join(root, "release"), `${top}.${onWindows ? "zip" : "tar.gz"}`);
fs.mkdirSync(dirname(archive), { recursive: true });
await (onWindows ? writeZip : writeTar)(archive, top, contents());
console.log(archive);
