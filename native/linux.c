// On Linux the launcher is replaced by the program that it starts, so signals and open files need no passing on.
#include "linux-calls.h"
#include "os.h"
#include "variables.h"

_Noreturn void os_exit(int code) {
  for (;;) kernel(SYS_EXIT, code);
}

void *os_allocate(size_t size) {
  long address = kernel(SYS_MMAP, 0, (long)size, PROT_READ_WRITE, MAP_PRIVATE_ANONYMOUS, -1);
  if (address >= 0) return (void *)address;
  os_print(2, "error: There is no memory left.\n");
  os_exit(1);
}

const char *os_cache_folder(const char *const *environment) {
  const char *chosen = find_variable(environment, "XDG_CACHE_HOME"), *home = find_variable(environment, "HOME");
  if (chosen && *chosen == '/') return chosen;
  return home && *home == '/' ? join(home, "/.cache") : NULL;
}

static double in_ms(Timestamp time) { return (double)time.seconds * 1e3 + time.nanoseconds / 1e6; }

Status os_status(const char *path) {
  static long user = -1;
  if (user < 0) user = kernel(SYS_GETEUID, 0);
  Statx found;
  long error = kernel(SYS_STATX, AT_FDCWD, (long)path, 0, STATX_BASIC_AND_BTIME, (long)&found);
  if (error) return (Status){.kind = error == -ENOENT || error == -ENOTDIR ? KIND_ABSENT : KIND_UNKNOWN};
  int type = found.mode & S_IFMT;
  return (Status){
      .kind = type == S_IFREG ? KIND_FILE : type == S_IFDIR ? KIND_FOLDER : KIND_OTHER,
      .stamp = {(found.mode & 0111) != 0, (double)found.ino, (double)found.size, in_ms(found.mtime),
                in_ms(found.ctime), in_ms(found.btime)},
      .is_private = found.uid == user && !(found.mode & 0022),
  };
}

static long open_path(const char *path, long flags) { return kernel(SYS_OPENAT, AT_FDCWD, (long)path, flags); }

bool os_exists(const char *path) {
  long fd = open_path(path, O_PATH);
  return fd >= 0 && kernel(SYS_CLOSE, fd) == 0;
}

bool os_read(const char *path, char *buffer, size_t capacity, size_t *size) {
  long fd = open_path(path, O_NONBLOCK), count = 1;
  if (fd < 0) return false;
  for (*size = 0; *size < capacity; *size += (size_t)count)
    if ((count = kernel(SYS_READ, fd, (long)(buffer + *size), (long)(capacity - *size))) <= 0) break;
  kernel(SYS_CLOSE, fd);
  return count >= 0;
}

bool os_list(const char *path, void (*visit)(const char *name, void *context), void *context) {
  _Alignas(Dirent) char entries[8192];
  long fd = open_path(path, O_DIRECTORY), size;
  if (fd < 0) return false;
  while ((size = kernel(SYS_GETDENTS, fd, (long)entries, sizeof entries)) > 0)
    for (const char *at = entries; at < entries + size; at += ((const Dirent *)at)->size)
      visit(((const Dirent *)at)->name, context);
  kernel(SYS_CLOSE, fd);
  return size == 0;
}

static char *read_link(const char *path) {
  char *target = os_allocate(PATH_MAX);
  long size = kernel(SYS_READLINKAT, AT_FDCWD, (long)path, (long)target, PATH_MAX);
  return size > 0 && size < PATH_MAX ? target : NULL;
}

const char *os_real_path(const char *path) {
  long fd = open_path(path, O_PATH);
  if (fd < 0) return NULL;
  char digits[24], *first = digits + sizeof digits - 1;
  *first = 0;
  for (long rest = fd; rest > 0 || !*first; rest /= 10) *--first = (char)('0' + rest % 10);
  const char *real = read_link(join("/proc/self/fd/", first));
  kernel(SYS_CLOSE, fd);
  return real;
}

bool os_print(int stream, const char *text) {
  // hxcpp reads one line of `haxelib path` and closes the pipe.
  uint64_t signals = 1 << (SIGPIPE - 1);
  kernel(SYS_SIGPROCMASK, SIG_BLOCK, (long)&signals, 0, sizeof signals);
  for (const char *end = text + length_of(text); text < end;) {
    long count = kernel(SYS_WRITE, stream, (long)text, end - text);
    if (count >= 0) text += count;
    else if (count == -EAGAIN) kernel(SYS_PPOLL, (long)&(Pollfd){stream, POLLOUT, 0}, 1);
    else if (count != -EINTR) return count == -EPIPE;
  }
  return true;
}

void os_become(const Call *call, const char *const *command, const char *cwd, const char **environment) {
  bool moves = cwd && !same_text(cwd, call->cwd);
  if (moves && kernel(SYS_CHDIR, (long)cwd) < 0) return;
  kernel(SYS_EXECVE, (long)command[0], (long)command, (long)environment);
  if (moves) kernel(SYS_CHDIR, (long)call->cwd);
}

// Without /proc, the path by which it was started has to do. That follows the environment on the stack.
static char *own_path(const char *const *environment) {
  char *path = read_link("/proc/self/exe");
  for (const long *entry = (const long *)(environment + count_of(environment) + 1); !path && *entry; entry += 2)
    if (entry[0] == AT_EXECFN) path = join((const char *)entry[1]);
  return path;
}

_Noreturn void start_with(const long *stack);
_Noreturn void start_with(const long *stack) {
  const char *const *argv = (const char *const *)(stack + 1), *const *environment = argv + stack[0] + 1;
  char *path = own_path(environment), *cwd = os_allocate(PATH_MAX);
  char *name = path + length_of(path);
  while (name > path && name[-1] != '/') name--;
  if (name > path) name[-1] = 0;
  launch(&(Call){
      .folder = name > path ? path : ".",
      .name = name,
      .cwd = kernel(SYS_GETCWD, (long)cwd, PATH_MAX) > 0 ? cwd : NULL,
      .args = stack[0] > 0 ? argv + 1 : argv,
      .environment = environment,
  });
}
