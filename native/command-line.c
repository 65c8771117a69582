#include "command-line.h"
#include "os.h"

static bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

static size_t count_backslashes(const char *text) {
  size_t count = 0;
  while (text[count] == '\\') count++;
  return count;
}

static char *add_backslashes(char *to, size_t count) {
  while (count--) *to++ = '\\';
  return to;
}

// Gives the end of the word in `from`.
static const char *copy_word(const char *from, char *to) {
  for (bool is_quoted = false; *from && (is_quoted || !is_blank(*from));) {
    size_t backslashes = count_backslashes(from);
    from += backslashes;
    to = add_backslashes(to, *from == '"' ? backslashes / 2 : backslashes);
    if (*from != '"') {
      if (backslashes == 0) *to++ = *from++;
    } else if (backslashes % 2) {
      *to++ = *from++;
    } else if (is_quoted && from[1] == '"') {
      *to++ = '"';
      from += 2;
    } else {
      is_quoted = !is_quoted;
      from++;
    }
  }
  return from;
}

const char **split_arguments(const char *line) {
  size_t size = length_of(line) + 1;
  const char **words = os_allocate(size * sizeof *words);
  char *word = os_allocate(size);
  // In the program's name, a backslash escapes nothing.
  for (bool is_quoted = false; *line && (is_quoted || !is_blank(*line)); line++) is_quoted ^= *line == '"';
  for (size_t count = 0;; word += length_of(word) + 1) {
    while (is_blank(*line)) line++;
    if (!*line) return words;
    line = copy_word(line, word);
    words[count++] = word;
  }
}

static bool needs_quotes(const char *word) {
  for (const char *letter = word; *letter; letter++)
    if (is_blank(*letter) || *letter == '"') return true;
  return !*word;
}

static char *add_word(char *to, const char *word) {
  bool is_quoted = needs_quotes(word);
  if (is_quoted) *to++ = '"';
  while (*word) {
    size_t backslashes = count_backslashes(word);
    word += backslashes;
    if (*word == '"') backslashes = backslashes * 2 + 1;
    else if (!*word && is_quoted) backslashes *= 2;
    to = add_backslashes(to, backslashes);
    if (*word) *to++ = *word++;
  }
  if (is_quoted) *to++ = '"';
  return to;
}

char *format_command_line(const char *const *words) {
  size_t size = 1;
  for (size_t i = 0; words[i]; i++) size += length_of(words[i]) * 2 + 3;
  char *line = os_allocate(size), *end = line;
  for (size_t i = 0; words[i]; i++) {
    if (i > 0) *end++ = ' ';
    end = add_word(end, words[i]);
  }
  return line;
}
