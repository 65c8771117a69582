// Parses a record. src/shims/records/format.ts writes them, and docs/contributing/launcher.md has the format.
#pragma once
#include "text.h"

enum { LARGEST_RECORD = 512 * 1024 };

typedef enum {
  LOOK_VARIABLE = 'v',
  LOOK_KIND = 'k',
  LOOK_STAMP = 's',
  LOOK_CONTENT = 'c',
  LOOK_START = 'h',
  LOOK_NAMES = 'n',
  LOOK_REAL_PATH = 'r',
} Look;

typedef struct {
  Look look;
  const char *subject; // A path, or a variable's name.
  uint64_t seen;
} Input;

// The answer is either `output` with `exit_code`, or `command` with `cwd` and `changes`.
typedef struct {
  Input *inputs;
  size_t input_count;
  const char *output;
  int exit_code;
  const char **command;
  const char *cwd;
  const char **changes;
} Record;

// False unless the bytes are a whole record for the call that has this key and these arguments.
bool parse_record(const char *bytes, size_t size, uint64_t key, const char *const *args, Record *record);
