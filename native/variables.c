#include "variables.h"
#include "os.h"

static int fold(char letter) {
  return OS_NAMES_IGNORE_CASE && letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter;
}

// The value in `entry`, if it has that name. `name` may go on with `=`.
static const char *value_in(const char *entry, const char *name) {
  for (; *name && *name != '='; entry++, name++)
    if (fold(*entry) != fold(*name)) return NULL;
  return *entry == '=' ? entry + 1 : NULL;
}

const char *find_variable(const char *const *environment, const char *name) {
  for (; *environment; environment++) {
    const char *value = value_in(*environment, name);
    if (value) return value;
  }
  return NULL;
}

const char **with_changes(const char *const *environment, const char *const *changes) {
  const char **changed = os_allocate((count_of(environment) + count_of(changes) + 1) * sizeof *changed);
  size_t count = 0;
  for (; *environment; environment++) {
    const char *const *change = changes;
    while (*change && !value_in(*environment, *change)) change++;
    if (!*change) changed[count++] = *environment;
  }
  for (; *changes; changes++)
    if (value_in(*changes, *changes)) changed[count++] = *changes;
  return changed;
}
