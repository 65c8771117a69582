// A libFuzzer target for the two parsers: `npm run fuzz`.
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "command-line.h"
#include "os.h"
#include "record.h"
#include "variables.h"

static const uint64_t KEY = 0x0123456789abcdef;
static const char *const ARGS[] = {"-lib", "foo", NULL};

static void *allocations[32];
static size_t allocation_count;

// Each block has its exact size, so that the sanitizer sees a step past its end.
void *os_allocate(size_t size) {
  assert(allocation_count < sizeof allocations / sizeof *allocations);
  return allocations[allocation_count++] = calloc(1, size);
}

static size_t total_length(const char *const *list) {
  size_t length = 0;
  for (; *list; list++) length += strlen(*list);
  return length;
}

// Touches all that the launcher would use of a record.
static bool use_record(const char *bytes, size_t size) {
  Record record;
  if (!parse_record(bytes, size, KEY, ARGS, &record)) return false;
  for (size_t i = 0; i < record.input_count; i++) assert(strlen(record.inputs[i].subject) < size);
  if (record.output) {
    assert(strlen(record.output) < size && record.exit_code >= 0 && record.exit_code <= 255);
    return true;
  }
  assert(record.command[0] && strlen(record.cwd) < size && total_length(record.command) < size);
  const char *environment[] = {"A=1", "B=", "=C:=C:\\", "broken", NULL};
  assert(total_length(with_changes(environment, record.changes)) < size + total_length(environment));
  return true;
}

// No fuzzer guesses a checksum, so the input also gets a header that fits it.
static void fuzz_record(const char *data, size_t size) {
  static const char FORMAT[] = "hxlock record 1";
  use_record(data, size);
  const size_t field = HEX_DIGITS + 1, whole = sizeof FORMAT + 2 * field + size;
  char *record = os_allocate(whole), *checked = record + sizeof FORMAT + field;
  memcpy(record, FORMAT, sizeof FORMAT);
  memcpy(checked, format_hex(KEY), field);
  memcpy(checked + field, data, size);
  memcpy(checked - field, format_hex(digest(checked, field + size)), field);
  if (!use_record(record, whole)) return;
  record[digest_of(checked + field) % whole] ^= 1;
  assert(!use_record(record, whole));
}

// What is split, joined and split again is the same.
static void fuzz_command_line(const char *data, size_t size) {
  const char **words = split_arguments(memcpy(os_allocate(size + 1), data, size));
  const char **again = split_arguments(join("program ", format_command_line(words)));
  assert(count_of(again) == count_of(words));
  for (size_t i = 0; words[i]; i++) assert(same_text(words[i], again[i]));
}

int LLVMFuzzerTestOneInput(const char *data, size_t size);
int LLVMFuzzerTestOneInput(const char *data, size_t size) {
  fuzz_record(data, size);
  fuzz_command_line(data, size);
  while (allocation_count > 0) free(allocations[--allocation_count]);
  return 0;
}
