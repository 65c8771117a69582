// Compiles native/ into native/bin/. With --check it changes nothing, and fails if a committed launcher differs.
// The result depends only on Debian 12's clang-14, lld-14 and mingw-w64-x86-64-dev.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const native = fileURLToPath(new URL("../native", import.meta.url));
const isCheck = process.argv.includes("--check");
const output = isCheck ? join(native, "..", "node_modules", ".cache", "launchers") : join(native, "bin");

const SHARED = ["launcher.c", "record.c", "inputs.c", "variables.c", "text.c", "builtins.c"];
const FLAGS = [
  ...["-std=c17", "-Os", "-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow"],
  ...[
    "-ffreestanding",
    "-nostdlib",
    "-fno-stack-protector",
    "-fno-ident",
    "-ffp-contract=off",
    "-fno-strict-aliasing",
    "-fuse-ld=lld-14",
    "-s",
  ],
];
const LINUX = ["linux.c", "-static", "-nostdlibinc", "-fno-asynchronous-unwind-tables", "-Wl,--build-id=none"];
const MINGW = "/usr/x86_64-w64-mingw32";
const TARGETS = {
  "linux-x64": ["--target=x86_64-linux-gnu", ...LINUX],
  "linux-arm64": ["--target=aarch64-linux-gnu", ...LINUX],
  "win32-x64": [
    ...["--target=x86_64-w64-mingw32", "windows.c", "command-line.c", "-nostdlibinc", "-isystem", `${MINGW}/include`],
    ...[`${MINGW}/lib/libkernel32.a`, "-Wl,--entry=start,--subsystem=console,--no-insert-timestamp"],
  ],
};

mkdirSync(output, { recursive: true });
for (const [platform, flags] of Object.entries(TARGETS)) {
  const name = platform.startsWith("win32") ? `${platform}.exe` : platform;
  execFileSync("clang-14", [...FLAGS, ...SHARED, ...flags, "-o", join(output, name)], {
    cwd: native,
    stdio: "inherit",
  });
  if (readFileSync(join(output, name)).equals(readFileSync(join(native, "bin", name)))) continue;
  console.error(`native/bin/${name} is not what its source compiles to. On Debian 12, run: npm run build:launchers`);
  process.exitCode = 1;
}
