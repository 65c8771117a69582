// Runs native/fuzz.c under the sanitizers, for 20 seconds or as many as the first argument says.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const native = fileURLToPath(new URL("../native", import.meta.url));
const folder = join(native, "..", "node_modules", ".cache", "fuzz");
const [fuzzer, corpus] = [join(folder, "fuzzer"), join(folder, "corpus")];
const [seconds = "20"] = process.argv.slice(2);

const ONE = "1".padStart(16, "0");
const SEEDS = {
  output: [...[..."vkschnr"].map((look) => `${look}${ONE}/path`), `O${ONE}text`],
  program: ["W/haxe", `A${ONE}`, "D/project", "EA=2", "EB"],
};

mkdirSync(corpus, { recursive: true });
for (const [name, fields] of Object.entries(SEEDS)) writeFileSync(join(corpus, name), `${fields.join("\0")}\0`);
const sources = ["fuzz.c", "record.c", "command-line.c", "variables.c", "text.c"];
const flags = ["-std=c17", "-g", "-O1", "-Werror", "-Wall", "-Wextra"];
const sanitizers = ["-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"];
execFileSync("clang-14", [...flags, ...sanitizers, ...sources, "-o", fuzzer], { cwd: native, stdio: "inherit" });
const options = [`-max_total_time=${seconds}`, "-verbosity=0", "-print_final_stats=1", `-artifact_prefix=${folder}/`];
execFileSync(fuzzer, [...options, corpus], { stdio: "inherit" });
