// What linux.c and windows.c provide. All text is UTF-8, and every list of strings ends in NULL.
#pragma once
#include "text.h"

#ifdef _WIN32
#define OS_SLASH "\\"
#define OS_PATH_DELIMITER ';'
#define OS_NODE "node.exe"
#define OS_NPM_PACKAGES "\\node_modules"
#define OS_NAMES_IGNORE_CASE true
#else
#define OS_SLASH "/"
#define OS_PATH_DELIMITER ':'
#define OS_NODE "node"
#define OS_NPM_PACKAGES "/../lib/node_modules"
#define OS_NAMES_IGNORE_CASE false
#endif

// How the launcher was called.
typedef struct {
  const char *folder; // Where its own file lies.
  const char *name;   // That file's name, without `.exe`.
  const char *cwd;    // NULL if the system can't tell.
  const char *const *args;
  const char *const *environment;
} Call;

// The numbers are part of the record's format.
typedef enum { KIND_ABSENT = 0, KIND_FILE = 1, KIND_FOLDER = 2, KIND_OTHER = 3, KIND_UNKNOWN } Kind;

// A file's status, in the very numbers that Node gives for it.
typedef struct {
  double is_executable, ino, size, mtime_ms, ctime_ms, birthtime_ms;
} Stamp;

typedef struct {
  Kind kind;
  Stamp stamp;
  bool is_private; // No other user can have written it.
} Status;

// In launcher.c, for the system's entry point to call.
_Noreturn void launch(const Call *call);

// Zeroed memory, which lasts until the process ends.
void *os_allocate(size_t size);
_Noreturn void os_exit(int code);

// The folder for this user's caches, or NULL.
const char *os_cache_folder(const char *const *environment);
// Works also where `os_status` does not, as on a kernel without statx.
bool os_exists(const char *path);
// Follows links.
Status os_status(const char *path);
// Reads a file's first `capacity` bytes, or all of a shorter one.
bool os_read(const char *path, char *buffer, size_t capacity, size_t *size);
// May include "." and "..".
bool os_list(const char *path, void (*visit)(const char *name, void *context), void *context);
const char *os_real_path(const char *path);

// A reader that has gone away is no failure.
bool os_print(int stream, const char *text);
// Ends as the program does, and returns only if that can't be started. Without `cwd`, the folder stays.
void os_become(const Call *call, const char *const *command, const char *cwd, const char **environment);
