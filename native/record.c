#include "record.h"
#include "os.h"

static const char FORMAT[] = "hxlock record 1";

static const char *after(const char *field) { return field + length_of(field) + 1; }

// The bytes end in a NUL, so a field that starts within them also ends there.
static const char *parse_header(const char *bytes, size_t size, uint64_t key) {
  const size_t checked_from = sizeof FORMAT + HEX_DIGITS + 1;
  uint64_t checksum, own_key;
  if (size <= checked_from || bytes[size - 1] || !same_text(bytes, FORMAT)) return NULL;
  if (!parse_hex(bytes + sizeof FORMAT, &checksum) || bytes[checked_from - 1]) return NULL;
  if (checksum != digest(bytes + checked_from, size - checked_from)) return NULL;
  return parse_hex(bytes + checked_from, &own_key) && own_key == key ? after(bytes + checked_from) : NULL;
}

bool parse_record(const char *bytes, size_t size, uint64_t key, const char *const *args, Record *record) {
  const char *first = parse_header(bytes, size, key), *end = bytes + size;
  if (!first) return false;
  size_t fields = 0, words = 0, changes = 0, arg_count = count_of(args);
  for (const char *field = first; field < end; field = after(field)) fields++;
  record->inputs = os_allocate((fields + 1) * sizeof *record->inputs);
  record->command = os_allocate((fields + 1) * sizeof *record->command);
  record->changes = os_allocate((fields + 1) * sizeof *record->changes);
  record->input_count = 0;
  record->output = record->cwd = NULL;

  for (const char *field = first; field < end; field = after(field)) {
    const char *text = field + 1;
    uint64_t number;
    switch (*field) {
    case LOOK_VARIABLE:
    case LOOK_KIND:
    case LOOK_STAMP:
    case LOOK_CONTENT:
    case LOOK_START:
    case LOOK_NAMES:
    case LOOK_REAL_PATH:
      if (!parse_hex(text, &number)) return false;
      record->inputs[record->input_count++] = (Input){(Look)*field, text + HEX_DIGITS, number};
      break;
    case 'O':
      if (!parse_hex(text, &number) || number > 255) return false;
      record->exit_code = (int)number;
      record->output = text + HEX_DIGITS;
      break;
    case 'W':
      record->command[words++] = text;
      break;
    case 'A':
      if (!parse_hex(text, &number) || number >= arg_count) return false;
      record->command[words++] = args[number];
      break;
    case 'D':
      record->cwd = text;
      break;
    case 'E':
      record->changes[changes++] = text;
      break;
    default:
      return false;
    }
  }
  return record->output ? words == 0 : words > 0 && record->cwd;
}
