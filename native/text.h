// Strings and their digests. The launcher has no C library, so that it is small and builds reproducibly.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A new string of all the arguments.
#define join(...) join_all((const char *[]){__VA_ARGS__, NULL})

enum { HEX_DIGITS = 16 };

size_t length_of(const char *text);
size_t count_of(const char *const *list);
bool same_text(const char *a, const char *b);
// Copies `text` without its NUL, and gives the end of the copy.
char *append(char *to, const char *text);
char *join_all(const char *const *parts);

// As in src/base/checksums/digest.ts.
uint64_t digest(const void *bytes, size_t size);
uint64_t digest_of(const char *text);

char *format_hex(uint64_t number);
// Reads the HEX_DIGITS digits at the start of `text`, and never past its end.
bool parse_hex(const char *text, uint64_t *number);
