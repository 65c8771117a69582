#include "text.h"
#include "os.h"

size_t length_of(const char *text) {
  size_t length = 0;
  while (text[length]) length++;
  return length;
}

size_t count_of(const char *const *list) {
  size_t count = 0;
  while (list[count]) count++;
  return count;
}

bool same_text(const char *a, const char *b) {
  for (; *a == *b; a++, b++)
    if (!*a) return true;
  return false;
}

char *join_all(const char *const *parts) {
  size_t size = 1;
  for (size_t i = 0; parts[i]; i++) size += length_of(parts[i]);
  char *joined = os_allocate(size), *end = joined;
  for (size_t i = 0; parts[i]; i++)
    for (const char *from = parts[i]; *from;) *end++ = *from++;
  return joined;
}

uint64_t add_bytes(uint64_t fingerprint, const void *bytes, size_t size) {
  for (size_t i = 0; i < size; i++) fingerprint = (fingerprint ^ ((const uint8_t *)bytes)[i]) * 0x100000001b3;
  return fingerprint;
}

uint64_t fingerprint_of(const char *text) { return add_bytes(EMPTY_FINGERPRINT, text, length_of(text)); }

char *format_hex(uint64_t number) {
  char *text = os_allocate(HEX_DIGITS + 1);
  for (int i = HEX_DIGITS - 1; i >= 0; i--, number >>= 4) text[i] = "0123456789abcdef"[number & 15];
  return text;
}

bool parse_hex(const char *text, uint64_t *number) {
  *number = 0;
  for (int i = 0; i < HEX_DIGITS; i++) {
    char digit = text[i];
    if (digit >= '0' && digit <= '9') *number = *number << 4 | (uint64_t)(digit - '0');
    else if (digit >= 'a' && digit <= 'f') *number = *number << 4 | (uint64_t)(digit - 'a' + 10);
    else return false;
  }
  return true;
}
