// Appends the chunks and Node modules that a process loaded to the file in LOADS_FILE.
const fs = require("node:fs");
const { basename, dirname } = require("node:path");

const chunks = [];
const { readFileSync } = fs;
fs.readFileSync = (path, ...rest) => {
  if (String(path).endsWith(".cjs") && basename(dirname(path)) === "dist") chunks.push(basename(path));
  return readFileSync(path, ...rest);
};

process.on("exit", () => {
  fs.appendFileSync(process.env.LOADS_FILE, `${JSON.stringify({ chunks, builtIns: process.moduleLoadList })}\n`);
});
