// Several wrappers test a descriptor and pass it up, to a caller that is too large for an exact walk.
// spec: std/posix
// options: --exact-steps 0 --budget 2000 --only posix-descriptor-never-closed
#include "bulk.h"
#include <fcntl.h>
#include <unistd.h>

static int first(void) { int fd = open("a", 0); if (fd == -1) return -1; return fd; }
static int second(void) { int fd = first(); if (fd == -1) return -1; return fd; }
static int third(void) { int fd = second(); if (fd == -1) return -1; return fd; }
static int fourth(void) { int fd = third(); if (fd == -1) return -1; return fd; }

static int retries;
#define RETRY(fd) LOOPS(if (i + j == k && ++retries > l) { close(fd); return; })

void ok_only_a_failure_returns_early(void) {
    int fd = fourth();
    if (fd == -1) return;
    RETRY(fd)
    close(fd);
}

void bad_returns_early(void) {
    int fd = fourth(); // expect: posix-descriptor-never-closed
    if (fd == -1 || choice()) return;
    close(fd);
}
