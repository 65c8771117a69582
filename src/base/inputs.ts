// What this process has learned from outside, so that a launcher can tell whether its answer still holds.
// Files are read in reads.ts and variables in host.ts, and both report here. All other gates call `forgoRecord`.

/** The fields of a file's status that the code may use. A record has them all, or else only the file's kind. */
export const STAMP_FIELDS = ["ino", "size", "mtimeMs", "ctimeMs", "birthtimeMs"] as const;
export type Stamp = Record<(typeof STAMP_FIELDS)[number], number> & { kind: FileKind; isExecutable: boolean };
export type FileKind = "file" | "folder" | "other";

/** One look at a path, and what it showed. */
export type FileInput = { path: string } & (
  | { look: "kind"; seen: FileKind | undefined }
  | { look: "stamp"; seen: Stamp }
  | { look: "content" | "start"; seen: Buffer }
  | { look: "names"; seen: readonly string[] }
  | { look: "real path"; seen: string }
);

export interface Inputs {
  files: FileInput[];
  variables: Set<string>;
  /** All that was printed on stdout. */
  output: string;
}

let inputs: Inputs | undefined;
let isClosed = false;

export function beginInputs(): void {
  inputs = { files: [], variables: new Set(), output: "" };
}

/** Undefined if none were collected, or if they are not all that the answer depended on. */
export const collectedInputs = (): Inputs | undefined => inputs;

/** For all that a launcher could not check or repeat: a write, a request, a helper process, a warning. */
export function forgoRecord(): void {
  inputs = undefined;
}

/** The answer is settled. A launcher would skip whatever follows, so any later input or output forgoes the record. */
export function closeInputs(): void {
  isClosed = true;
}

function note(add: (inputs: Inputs) => void): void {
  if (isClosed) forgoRecord();
  if (inputs) add(inputs);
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
