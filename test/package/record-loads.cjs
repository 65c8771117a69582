// Appends the chunks and Node modules that a process loaded to the file in LOADS_FILE.
const fs = require("node:fs");
const { basename, dirname } = require("node:path");

process.on("exit", () => {
  const chunks = Object.keys(require.cache)
    .filter((path) => basename(dirname(path)) === "dist")
    .map((path) => basename(path));
  fs.appendFileSync(process.env.LOADS_FILE, `${JSON.stringify({ chunks, builtIns: process.moduleLoadList })}\n`);
});
