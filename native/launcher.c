// Repeats an answer that the Node shim has recorded, if all its inputs are unchanged. Otherwise it starts Node.
#include "inputs.h"
#include "os.h"
#include "variables.h"

// The copy of hxlock that the launchers of one folder stand for.
typedef struct {
  const char *node;
  const char *bins;
} Target;

static _Noreturn void fail(const char *cause, const char *hint) {
  os_print(2, join("error: ", cause, "\nhint: ", hint, "\n"));
  os_exit(1);
}

// src/toolchain/launchers/target.ts writes the file. The launcher at the top of an archive has none.
static Target read_target(const Call *call) {
  enum { CAPACITY = 64 * 1024 };
  char *text = os_allocate(CAPACITY + 2);
  size_t size;
  if (os_read(join(call->folder, OS_SLASH ".target"), text, CAPACITY, &size))
    return (Target){text, text + length_of(text) + 1};
  const char *runtime = join(call->folder, OS_SLASH "runtime" OS_SLASH);
  return (Target){join(runtime, OS_NODE), join(runtime, "bin")};
}

// As `keyOf` in src/shims/records/format.ts.
static uint64_t key_of(const Call *call, Target target) {
  const char *caller = find_variable(call->environment, "HXLOCK_CALLER");
  const char *parts[] = {target.node, target.bins, call->name, call->cwd, caller ? caller : "", NULL};
  size_t size = 0;
  for (size_t i = 0; parts[i]; i++) size += length_of(parts[i]) + 1;
  for (size_t i = 0; call->args[i]; i++) size += length_of(call->args[i]) + 1;
  char *fields = os_allocate(size), *end = fields;
  for (size_t i = 0; parts[i]; i++) end = append(end, parts[i]) + 1;
  for (size_t i = 0; call->args[i]; i++) end = append(end, call->args[i]) + 1;
  return digest(fields, size);
}

// Returns on a miss.
static void repeat_record(const Call *call, const char *records, uint64_t key) {
  static char bytes[LARGEST_RECORD];
  const char *path = join(records, OS_SLASH, format_hex(key));
  Status status = os_status(path);
  size_t size;
  Record record;
  if (status.kind != KIND_FILE || !status.is_private || !os_read(path, bytes, sizeof bytes, &size)) return;
  if (!parse_record(bytes, size, key, call->args, &record)) return;
  for (size_t i = 0; i < record.input_count; i++)
    if (!is_unchanged(&record.inputs[i], call->environment)) return;

  if (!record.output) os_become(call, record.command, record.cwd, with_changes(call->environment, record.changes));
  else if (os_print(1, record.output)) os_exit(record.exit_code);
  else fail("Could not write the output.", "Check that the disk has room, and that stdout is open.");
}

// The first FOLDER + `ending` that exists, for the folders on PATH.
static const char *find_on_path(const Call *call, const char *ending) {
  const char *path = find_variable(call->environment, "PATH");
  for (char *folder = join(path ? path : ""), *end = folder; *folder; folder = end) {
    while (*end && *end != OS_PATH_DELIMITER) end++;
    if (*end) *end++ = 0;
    const char *found = join(folder, ending);
    if (*folder && os_exists(found)) return found;
  }
  return NULL;
}

static _Noreturn void start_node(const Call *call, Target target, const char *records) {
  // A version manager deletes a Node together with its global packages. The hxlock that is found mends the folder.
  const char *node = os_exists(target.node) ? target.node : find_on_path(call, OS_SLASH OS_NODE);
  const char *bins = *target.bins && os_exists(join(target.bins, OS_SLASH "hxlock"))
                         ? target.bins
                         : find_on_path(call, OS_NPM_PACKAGES OS_SLASH "hxlock" OS_SLASH "bin");
  if (!bins || !node)
    fail(join(call->folder, OS_SLASH, call->name, " can't start, since ", bins ? target.node : target.bins, " is missing."),
         "Install hxlock again: unpack all of its archive and run `hxlock setup` there, or use npm.");

  const char **command = os_allocate((count_of(call->args) + 6) * sizeof *command), **word = command;
  const char *script = join(bins, OS_SLASH, call->name);
  *word++ = node;
  *word++ = "--"; // Or Node would act on an --env-file anywhere among the arguments.
  if (os_exists(script)) {
    *word++ = script;
  } else {
    *word++ = join(bins, OS_SLASH "hxlock");
    *word++ = "run";
    *word++ = call->name;
  }
  for (const char *const *arg = call->args; *arg; arg++) *word++ = *arg;
  const char *changes[] = {join("HXLOCK_RECORDS=", records), NULL};
  os_become(call, command, NULL, with_changes(call->environment, changes));
  fail(join("Could not start ", node, "."), "Check that it runs, and that the arguments are not too long.");
}

_Noreturn void launch(const Call *call) {
  Target target = read_target(call);
  const char *caches = os_cache_folder(call->environment);
  const char *records = caches ? join(caches, OS_SLASH "hxlock" OS_SLASH "records") : "";
  if (caches && call->cwd) repeat_record(call, records, key_of(call, target));
  start_node(call, target, records);
}
