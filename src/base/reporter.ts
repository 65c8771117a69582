export interface Task {
  progress(bytes: number, total: number | undefined): void;
  /** Tells that a mirror had the file, in place of the origin that the label names. */
  servedBy?(mirror: string): void;
  finish(succeeded: boolean): void;
}

/** What is said of a task that has succeeded. */
export type Verb = "Downloaded" | "Uploaded";

/** How the lower layers tell of their work. Only src/terminal prints. */
export interface Reporter {
  /** Whether the output of hooks and install commands is shown as it comes, or only when they fail. */
  readonly showsChildOutput: boolean;
  info(message: string): void;
  warn(message: string, hint?: string): void;
  startTask(label: string, verb?: Verb): Task;
}

export const SILENT_TASK: Task = { progress() {}, finish() {} };

export const SILENT_REPORTER: Reporter = {
  showsChildOutput: false,
  info() {},
  warn() {},
  startTask: () => SILENT_TASK,
};

export async function withTask<T>(
  reporter: Reporter,
  label: string,
  work: (task: Task) => Promise<T>,
  verb?: Verb,
): Promise<T> {
  const task = reporter.startTask(label, verb);
  try {
    const result = await work(task);
    task.finish(true);
    return result;
  } catch (error) {
    task.finish(false);
    throw error;
  }
}
