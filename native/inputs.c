#include "inputs.h"
#include "os.h"
#include "variables.h"

enum { START_BYTES = 2048, LARGEST_FILE = 1024 * 1024 };

// Files are compared by their bytes, so no clock and no restored time can hide a change.
static bool has_bytes(const char *path, size_t limit, uint64_t seen) {
  static char bytes[LARGEST_FILE + 1];
  size_t size;
  // Opening a pipe would take from it what Node is to read.
  if (os_status(path).kind != KIND_FILE || !os_read(path, bytes, limit, &size)) return false;
  return size <= LARGEST_FILE && digest(bytes, size) == seen;
}

static bool has_kind(const char *path, uint64_t seen) {
  Kind kind = os_status(path).kind;
  return kind != KIND_UNKNOWN && kind == seen;
}

static bool has_stamp(const char *path, uint64_t seen) {
  Status status = os_status(path);
  if (status.kind == KIND_ABSENT || status.kind == KIND_UNKNOWN) return false;
  struct {
    double kind;
    Stamp stamp;
  } numbers = {status.kind, status.stamp};
  return digest(&numbers, sizeof numbers) == seen;
}

// A sum is the same in any order.
static void add_name(const char *name, void *sum) {
  if (!same_text(name, ".") && !same_text(name, "..")) *(uint64_t *)sum += digest_of(name);
}

static bool has_names(const char *path, uint64_t seen) {
  uint64_t sum = 0;
  return os_list(path, add_name, &sum) && sum == seen;
}

static bool is_text(const char *text, uint64_t seen) { return (text ? digest_of(text) : 0) == seen; }

bool is_unchanged(const Input *input, const char *const *environment) {
  switch (input->look) {
  case LOOK_VARIABLE:
    return is_text(find_variable(environment, input->subject), input->seen);
  case LOOK_KIND:
    return has_kind(input->subject, input->seen);
  case LOOK_STAMP:
    return has_stamp(input->subject, input->seen);
  case LOOK_CONTENT:
    return has_bytes(input->subject, LARGEST_FILE + 1, input->seen);
  case LOOK_START:
    return has_bytes(input->subject, START_BYTES, input->seen);
  case LOOK_NAMES:
    return has_names(input->subject, input->seen);
  case LOOK_REAL_PATH:
    return is_text(os_real_path(input->subject), input->seen);
  }
  return false;
}
