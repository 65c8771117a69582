const INIT_COMMAND = 'git -C "${SCOPE_DIR}" submodule update --init --recursive --';

/** `marker` is a folder to create in the submodule afterwards. */
export function submoduleCommand(path: string, marker?: string): string {
  return `${INIT_COMMAND} "${path}"${marker ? ` && mkdir "\${SCOPE_DIR}/${path}/${marker}"` : ""}`;
}

/** The submodule that an @install command initialises, if it is the one that hxlock writes. */
export function submodulePath(command: string | undefined): string | undefined {
  return command?.startsWith(`${INIT_COMMAND} "`) ? command.split('"')[3] : undefined;
}
