import { hostname } from "node:os";
import { utimesSync } from "../base/disk.ts";
import { succeeds, systemCode, unlessBroken } from "../base/errors.ts";
import { readFileSync, readlinkSync, stampIfPresent } from "../base/reads.ts";

// Mutexes and work folders are named `<machine>_<pid>_<start time>_<serial>.owner`, so anyone can tell a leftover.

const HEARTBEAT_MS = 2000;
const FOREIGN_STALE_MS = 15_000;
const LOCAL_STALE_MS = 120_000;

let machine: string | undefined;
let serial = 0;

/** Containers and cloned machines that share a cache may share a host name too, but not their process ids. */
function machineName(): string {
  machine ??= [
    hostname(),
    unlessBroken(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8").slice(0, 8)),
    unlessBroken(() => readlinkSync("/proc/self/ns/pid")),
  ]
    .join("-")
    .replace(/[^A-Za-z0-9-]/g, "");
  return machine;
}

/** On Linux, which tells a reused pid from the first process that had it. */
function processStatus(pid: number): { state: string; started: string } | undefined {
  const stat = unlessBroken(() => readFileSync(`/proc/${pid}/stat`, "utf8")) ?? "";
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return fields[0] && fields[19] ? { state: fields[0], started: fields[19] } : undefined;
}

let ownStart: string | undefined;

const startOf = (pid: number): string => processStatus(pid)?.started ?? "0";
const ownerName = (pid: number, started: string): string => `${machineName()}_${pid}_${started}_${serial++}.owner`;

export function newOwnerName(): string {
  ownStart ??= startOf(process.pid);
  return ownerName(process.pid, ownStart);
}

export function childOwnerName(pid: number): string {
  return ownerName(pid, startOf(pid));
}

/** A name with no living owner, so that a sweep that is killed leaves work for the next. */
export function sweptName(): string {
  return `swept-${newOwnerName().replace(/[_.]/g, "-")}_0_0_0.owner`;
}

export function isOwnerName(name: string): boolean {
  return /^[A-Za-z0-9-]+_\d+_\d+_\d+\.owner$/.test(name);
}

export function ownerPid(name: string): number {
  return Number(name.split("_")[1]);
}

/** Whether the process that made `path` (whose last part is `name`) still runs. One elsewhere may be silent for `patienceMs`. */
export function isOwnerAlive(name: string, path: string, patienceMs = FOREIGN_STALE_MS): boolean {
  const [ownerMachine, , started] = name.split("_");
  const pid = ownerPid(name);
  if (!(pid > 0)) return false;
  const silence = (): number => Date.now() - (stampIfPresent(path)?.mtimeMs ?? 0);
  if (ownerMachine !== machineName()) return silence() < patienceMs;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (systemCode(error) !== "EPERM") return false;
  }
  const status = processStatus(pid);
  return status ? status.state !== "Z" && status.started === started : silence() < LOCAL_STALE_MS;
}

/** Shows other machines, which can't see our pid, that `path` is in use. Returns the function that stops it. */
export function startHeartbeat(path: string): () => void {
  // If the path is gone, there is nothing left to keep alive.
  const timer = setInterval(() => succeeds(() => utimesSync(path, new Date(), new Date())), HEARTBEAT_MS).unref();
  return () => clearInterval(timer);
}
