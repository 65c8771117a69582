// On Windows the launcher waits for the program that it starts, and a job object ends that if the launcher is killed.
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include "command-line.h"
#include "os.h"
#include "variables.h"

enum { LONGEST_PATH = 32768, SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE };

_Noreturn void os_exit(int code) { ExitProcess((UINT)code); }

void *os_allocate(size_t size) {
  void *memory = HeapAlloc(GetProcessHeap(), HEAP_ZERO_MEMORY, size);
  if (!memory) os_exit(ERROR_NOT_ENOUGH_MEMORY);
  return memory;
}

static wchar_t *widen(const char *text) {
  int size = MultiByteToWideChar(CP_UTF8, 0, text, -1, NULL, 0);
  wchar_t *wide = os_allocate((size_t)size * sizeof *wide);
  MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, size);
  return wide;
}

static char *narrow(const wchar_t *wide) {
  int size = WideCharToMultiByte(CP_UTF8, 0, wide, -1, NULL, 0, NULL, NULL);
  char *text = os_allocate((size_t)size);
  WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, size, NULL, NULL);
  return text;
}

const char *os_cache_folder(const char *const *environment) {
  const char *folder = find_variable(environment, "LOCALAPPDATA");
  return folder && *folder ? folder : NULL;
}

static HANDLE open_path(const char *path, DWORD access) {
  return CreateFileW(widen(path), access, SHARE_ALL, NULL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL);
}

bool os_exists(const char *path) { return GetFileAttributesW(widen(path)) != INVALID_FILE_ATTRIBUTES; }

// Windows counts tenths of a microsecond since 1601.
static double in_ms(LARGE_INTEGER time) {
  int64_t ticks = time.QuadPart - 116444736000000000;
  return (double)(ticks / 10000000) * 1e3 + (double)(ticks % 10000000 * 100) / 1e6;
}

Status os_status(const char *path) {
  HANDLE file = open_path(path, FILE_READ_ATTRIBUTES);
  if (file == INVALID_HANDLE_VALUE) {
    DWORD error = GetLastError();
    bool is_absent = error == ERROR_FILE_NOT_FOUND || error == ERROR_PATH_NOT_FOUND || error == ERROR_INVALID_NAME;
    return (Status){.kind = is_absent ? KIND_ABSENT : KIND_UNKNOWN};
  }
  BY_HANDLE_FILE_INFORMATION found;
  FILE_BASIC_INFO times;
  bool is_known = GetFileType(file) == FILE_TYPE_DISK && GetFileInformationByHandle(file, &found) &&
                  GetFileInformationByHandleEx(file, FileBasicInfo, &times, sizeof times);
  CloseHandle(file);
  if (!is_known) return (Status){.kind = KIND_UNKNOWN};
  bool is_folder = found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY;
  uint64_t ino = (uint64_t)found.nFileIndexHigh << 32 | found.nFileIndexLow;
  uint64_t size = is_folder ? 0 : (uint64_t)found.nFileSizeHigh << 32 | found.nFileSizeLow;
  return (Status){
      .kind = is_folder ? KIND_FOLDER : KIND_FILE,
      .stamp = {false, (double)ino, (double)size, in_ms(times.LastWriteTime), in_ms(times.ChangeTime),
                in_ms(times.CreationTime)},
      // Only records are asked this, and Windows keeps other users out of LOCALAPPDATA.
      .is_private = true,
  };
}

bool os_read(const char *path, char *buffer, size_t capacity, size_t *size) {
  HANDLE file = open_path(path, GENERIC_READ);
  if (file == INVALID_HANDLE_VALUE) return false;
  DWORD count = 0;
  bool is_read = ReadFile(file, buffer, (DWORD)capacity, &count, NULL);
  CloseHandle(file);
  *size = count;
  return is_read;
}

bool os_list(const char *path, void (*visit)(const char *name, void *context), void *context) {
  WIN32_FIND_DATAW entry;
  HANDLE search = FindFirstFileW(widen(join(path, "\\*")), &entry);
  if (search == INVALID_HANDLE_VALUE) return false;
  do visit(narrow(entry.cFileName), context);
  while (FindNextFileW(search, &entry));
  bool is_whole = GetLastError() == ERROR_NO_MORE_FILES;
  FindClose(search);
  return is_whole;
}

// It begins with \\?\, as the paths in a record do.
const char *os_real_path(const char *path) {
  static wchar_t real[LONGEST_PATH];
  HANDLE file = open_path(path, 0);
  if (file == INVALID_HANDLE_VALUE) return NULL;
  DWORD length = GetFinalPathNameByHandleW(file, real, LONGEST_PATH, VOLUME_NAME_DOS);
  CloseHandle(file);
  return length > 0 && length < LONGEST_PATH ? narrow(real) : NULL;
}

bool os_print(int stream, const char *text) {
  HANDLE handle = GetStdHandle(stream == 1 ? STD_OUTPUT_HANDLE : STD_ERROR_HANDLE);
  DWORD mode, count;
  if (GetConsoleMode(handle, &mode)) {
    const wchar_t *wide = widen(text);
    return WriteConsoleW(handle, wide, (DWORD)lstrlenW(wide), &count, NULL);
  }
  for (const char *end = text + length_of(text); text < end; text += count)
    if (!WriteFile(handle, text, (DWORD)(end - text), &count, NULL))
      return GetLastError() == ERROR_NO_DATA || GetLastError() == ERROR_BROKEN_PIPE;
  return true;
}

static int length_of_name(const wchar_t *entry) {
  int length = 1; // A hidden variable's name begins with `=`.
  while (entry[length] && entry[length] != '=') length++;
  return length;
}

static bool sorts_before(const wchar_t *a, const wchar_t *b) {
  return CompareStringOrdinal(a, length_of_name(a), b, length_of_name(b), TRUE) == CSTR_LESS_THAN;
}

// Windows wants the variables in order, one after another.
static wchar_t *environment_block(const char **environment) {
  size_t count = count_of(environment), size = 2;
  const wchar_t **sorted = os_allocate(count * sizeof *sorted);
  for (size_t i = 0; i < count; i++) {
    const wchar_t *entry = widen(environment[i]);
    size_t place = i;
    for (; place > 0 && sorts_before(entry, sorted[place - 1]); place--) sorted[place] = sorted[place - 1];
    sorted[place] = entry;
    size += (size_t)lstrlenW(entry) + 1;
  }
  wchar_t *block = os_allocate(size * sizeof *block), *end = block;
  for (size_t i = 0; i < count; i++) end += lstrlenW(lstrcpyW(end, sorted[i])) + 1;
  return block;
}

static void limit_job(HANDLE job, DWORD flags) {
  static JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits;
  limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_BREAKAWAY_OK | flags;
  SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits, sizeof limits);
}

// Ctrl-C reaches the program by itself, and how that ends is the answer.
static BOOL WINAPI outlast_interrupt(DWORD event) { return event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT; }

void os_become(const Call *call, const char *const *command, const char *cwd, const char **environment) {
  (void)call;
  // The launcher joins the job itself, so that no process is ever outside it.
  static HANDLE job;
  if (!job) {
    job = CreateJobObjectW(NULL, NULL);
    limit_job(job, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE);
    AssignProcessToJobObject(job, GetCurrentProcess());
    SetConsoleCtrlHandler(outlast_interrupt, TRUE);
  }
  // The launcher's own settings pass on the streams and other open files that it was given.
  STARTUPINFOW startup;
  GetStartupInfoW(&startup);
  PROCESS_INFORMATION child;
  if (!CreateProcessW(widen(command[0]), widen(format_command_line(command)), NULL, NULL, TRUE,
                      CREATE_UNICODE_ENVIRONMENT, environment_block(environment), cwd ? widen(cwd) : NULL, &startup,
                      &child))
    return;
  DWORD code = 1;
  WaitForSingleObject(child.hProcess, INFINITE);
  GetExitCodeProcess(child.hProcess, &code);
  // What a finished build has left running, such as the game, goes on.
  limit_job(job, 0);
  ExitProcess(code);
}

static const char **read_environment(void) {
  const wchar_t *block = GetEnvironmentStringsW();
  size_t count = 0;
  for (const wchar_t *entry = block; *entry; entry += lstrlenW(entry) + 1) count++;
  const char **environment = os_allocate((count + 1) * sizeof *environment), **next = environment;
  for (const wchar_t *entry = block; *entry; entry += lstrlenW(entry) + 1) *next++ = narrow(entry);
  return environment;
}

_Noreturn void start(void);
_Noreturn void start(void) {
  static wchar_t buffer[LONGEST_PATH];
  GetModuleFileNameW(NULL, buffer, LONGEST_PATH);
  char *path = narrow(buffer), *name = path + length_of(path);
  while (name[-1] != '\\') name--;
  name[-1] = 0;
  if (length_of(name) > 4) name[length_of(name) - 4] = 0;
  launch(&(Call){
      .folder = path,
      .name = name,
      .cwd = GetCurrentDirectoryW(LONGEST_PATH, buffer) ? narrow(buffer) : NULL,
      .args = split_arguments(narrow(GetCommandLineW())),
      .environment = read_environment(),
  });
}
