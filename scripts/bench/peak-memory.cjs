// Preloaded into each Node process of an untimed run. Appends the process's peak resident size, in KB, to a file.
const { appendFileSync, readFileSync } = require("node:fs");

function peakKilobytes() {
  if (process.platform !== "linux") return process.resourceUsage().maxRSS;
  // On Linux, maxRSS starts from the size of the parent process.
  return /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1];
}

process.on("exit", () => appendFileSync(process.env.PEAK_MEMORY_FILE, `${peakKilobytes()}\n`));
