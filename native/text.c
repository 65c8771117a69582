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

char *append(char *to, const char *text) {
  while (*text) *to++ = *text++;
  return to;
}

char *join_all(const char *const *parts) {
  size_t size = 1;
  for (size_t i = 0; parts[i]; i++) size += length_of(parts[i]);
  char *joined = os_allocate(size), *end = joined;
  for (size_t i = 0; parts[i]; i++) end = append(end, parts[i]);
  return joined;
}

uint64_t digest(const void *bytes, size_t size) {
  uint32_t low = (uint32_t)size + 1, high = 1;
  for (size_t at = 0; at < size; at += 4) {
    uint32_t word = 0;
    for (size_t i = 0; i < 4 && at + i < size; i++) word |= (uint32_t)((const uint8_t *)bytes)[at + i] << 8 * i;
    low = (low ^ word) * 0x2c1b3c6d;
    low ^= low >> 15;
    high = (high ^ low) * 0x297a2d39;
    high ^= high >> 15;
  }
  return (uint64_t)high << 32 | low;
}

uint64_t digest_of(const char *text) { return digest(text, length_of(text)); }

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
