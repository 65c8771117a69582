const INIT_COMMAND = 'git -C "${SCOPE_DIR}" submodule update --init --recursive --';

export function submoduleCommand(path: string): string {
  return `${INIT_COMMAND} "${path}"`;
}

/** The submodule that an @install command initialises, if it is the one that hxlock writes. */
export function submodulePath(command: string | undefined): string | undefined {
  return command?.startsWith(`${INIT_COMMAND} "`) ? command.slice(INIT_COMMAND.length + 2, -1) : undefined;
}
