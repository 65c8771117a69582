// A preload. Without statx, as in some sandboxes and network mounts, Node gives the change time as the birth time.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const { statSync } = fs;
fs.statSync = (...args) => {
  const stats = statSync(...args);
  return stats && Object.assign(stats, { birthtimeMs: stats.ctimeMs });
};
syncBuiltinESMExports();
