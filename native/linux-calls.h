// The kernel's interface on x64 and arm64, as far as linux.c uses it.
#pragma once
#include <stdint.h>

#if defined(__x86_64__)
enum { SYS_READ = 0, SYS_WRITE = 1, SYS_CLOSE = 3, SYS_MMAP = 9, SYS_SIGPROCMASK = 14, SYS_EXECVE = 59 };
enum { SYS_GETCWD = 79, SYS_CHDIR = 80, SYS_GETEUID = 107, SYS_GETDENTS = 217, SYS_EXIT = 231, SYS_OPENAT = 257 };
enum { SYS_READLINKAT = 267, SYS_PPOLL = 271, SYS_STATX = 332, O_DIRECTORY = 0x10000 };

// The kernel starts a program with its arguments on the stack.
__asm__(".globl _start\n_start: mov %rsp, %rdi\ncall start_with");

static long kernel_call(long number, const long args[6]) {
  register long r10 __asm__("r10") = args[3], r8 __asm__("r8") = args[4], r9 __asm__("r9") = args[5];
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(args[0]), "S"(args[1]), "d"(args[2]), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return number;
}
#elif defined(__aarch64__)
enum { SYS_READ = 63, SYS_WRITE = 64, SYS_CLOSE = 57, SYS_MMAP = 222, SYS_SIGPROCMASK = 135, SYS_EXECVE = 221 };
enum { SYS_GETCWD = 17, SYS_CHDIR = 49, SYS_GETEUID = 175, SYS_GETDENTS = 61, SYS_EXIT = 94, SYS_OPENAT = 56 };
enum { SYS_READLINKAT = 78, SYS_PPOLL = 73, SYS_STATX = 291, O_DIRECTORY = 0x4000 };

__asm__(".globl _start\n_start: mov x0, sp\nbl start_with");

static long kernel_call(long number, const long args[6]) {
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = args[0], x1 __asm__("x1") = args[1];
  register long x2 __asm__("x2") = args[2], x3 __asm__("x3") = args[3], x4 __asm__("x4") = args[4];
  register long x5 __asm__("x5") = args[5];
  __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5) : "memory");
  return x0;
}
#endif

// Gives the result, or the error's number below zero.
#define kernel(number, ...) kernel_call(number, (const long[6]){__VA_ARGS__})

enum { ENOENT = 2, EINTR = 4, EAGAIN = 11, ENOTDIR = 20, EPIPE = 32 };
enum { AT_FDCWD = -100, O_NONBLOCK = 0x800, O_PATH = 0x200000, PATH_MAX = 4096 };
enum { PROT_READ_WRITE = 3, MAP_PRIVATE_ANONYMOUS = 0x22, SIG_BLOCK = 0, SIGPIPE = 13, POLLOUT = 4 };
enum { S_IFMT = 0170000, S_IFREG = 0100000, S_IFDIR = 0040000, STATX_BASIC_AND_BTIME = 0xfff, AT_EXECFN = 31 };

typedef struct {
  int64_t seconds;
  uint32_t nanoseconds, reserved;
} Timestamp;

typedef struct {
  uint32_t mask, block_size;
  uint64_t attributes;
  uint32_t links, uid, gid;
  uint16_t mode, reserved;
  uint64_t ino, size, blocks, attributes_mask;
  Timestamp atime, btime, ctime, mtime;
  uint64_t rest[16];
} Statx;

typedef struct {
  uint64_t ino, offset;
  uint16_t size;
  uint8_t type;
  char name[];
} Dirent;

typedef struct {
  int fd;
  short events, happened;
} Pollfd;
