// A preload that makes calls of node:fs fail as DISK_FAULT says. See `withDiskFault` in helpers.ts.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const { calls, path, effect, after = 0, times = Number.POSITIVE_INFINITY } = JSON.parse(process.env.DISK_FAULT);
const pattern = new RegExp(path);
const openPaths = new Map();
let matches = 0;

const { openSync } = fs;
fs.openSync = (file, ...rest) => {
  const fd = openSync(file, ...rest);
  openPaths.set(fd, file);
  return fd;
};

for (const call of calls) {
  const original = fs[call];
  fs[call] = (...args) => {
    const subject = call === "renameSync" ? args[1] : (openPaths.get(args[0]) ?? args[0]);
    if (pattern.test(String(subject).replaceAll("\\", "/")) && ++matches > after && matches <= after + times) {
      if (effect === "KILL") process.kill(process.pid, "SIGKILL");
      throw Object.assign(new Error(`${effect}: ${call}`), { code: effect, syscall: call, path: subject });
    }
    return original(...args);
  };
}
syncBuiltinESMExports();
