// Strings and their fingerprints. The launcher has no C library, so that it is small and builds reproducibly.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A new string of all the arguments.
#define join(...) join_all((const char *[]){__VA_ARGS__, NULL})

enum { HEX_DIGITS = 16 };
static const uint64_t EMPTY_FINGERPRINT = 0xcbf29ce484222325;

size_t length_of(const char *text);
size_t count_of(const char *const *list);
bool same_text(const char *a, const char *b);
char *join_all(const char *const *parts);

// Continues a fingerprint. It is FNV-1a, as in src/base/fingerprint.ts.
uint64_t add_bytes(uint64_t fingerprint, const void *bytes, size_t size);
uint64_t fingerprint_of(const char *text);

char *format_hex(uint64_t number);
// Reads the HEX_DIGITS digits at the start of `text`, and never past its end.
bool parse_hex(const char *text, uint64_t *number);
