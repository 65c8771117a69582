// What this process has learned from outside, so that a launcher can tell whether its answer still holds.
// Files are read in reads.ts and variables in host.ts, and both report here. All other gates call `forgoRecord`.

/** All that the shims may use of a file's status. */
export interface Stamp {
  kind: FileKind;
  isExecutable: boolean;
  ino: number;
  size: number;
  mtimeMs: number;
  ctimeMs: number;
  birthtimeMs: number;
}

export type FileKind = "file" | "folder" | "other";

/** One look at a path, and what it showed. */
export type FileInput = { path: string } & (
  | { look: "kind"; seen: FileKind | undefined }
  | { look: "stamp"; seen: Stamp }
  | { look: "content" | "start"; seen: Buffer }
  | { look: "names"; seen: readonly string[] }
  | { look: "real path"; seen: string }
);

export interface Program {
  /** An executable, or with `shell` a whole command line. */
  file: string;
  args?: readonly string[];
  cwd: string;
  env: Record<string, string | undefined>;
  shell?: boolean;
}

export interface Inputs {
  files: FileInput[];
  variables: Set<string>;
  /** All that was printed on stdout. */
  output: string;
  /** What takes the shim's place. */
  program?: Program;
}

let inputs: Inputs | undefined;

export function beginInputs(): void {
  inputs = { files: [], variables: new Set(), output: "" };
}

/** Undefined if they are not all that the answer depended on. */
export function endInputs(): Inputs | undefined {
  const collected = inputs;
  inputs = undefined;
  return collected;
}

/** For all that a launcher could not check or repeat: a write, a request, a helper process, a warning. */
export function forgoRecord(): void {
  inputs = undefined;
}

function note(add: (inputs: Inputs) => void): void {
  // A launcher would skip whatever follows the start of the program.
  if (inputs?.program) forgoRecord();
  if (inputs) add(inputs);
}

export function noteProgram(program: Program): void {
  note((inputs) => {
    inputs.program = program;
  });
}

export function noteChild(command: Program): void {
  if (inputs?.program !== command) forgoRecord();
}

export function noteFile(input: FileInput): void {
  note(({ files }) => files.push(input));
}

export function noteVariable(name: string): void {
  note(({ variables }) => variables.add(name));
}

export function noteOutput(text: string): void {
  note((inputs) => {
    inputs.output += text;
  });
}
