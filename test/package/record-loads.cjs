// Appends the chunks and Node modules that a process loaded to the file in LOADS_FILE.
const fs = require("node:fs");
const { basename } = require("node:path");
const vm = require("node:vm");

const chunks = [];
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    chunks.push({
      name: basename(options.filename),
      precompiled: Boolean(options.cachedData) && !this.cachedDataRejected,
    });
  }
};

process.on("exit", () => {
  fs.appendFileSync(process.env.LOADS_FILE, `${JSON.stringify({ chunks, builtIns: process.moduleLoadList })}\n`);
});
