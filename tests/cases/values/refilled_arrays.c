// spec: std/posix
/* An array that is filled a second time holds new handles. */
#include <unistd.h>

static int make_pipe(int *ends) { return pipe(ends); }

void ok_two_pipes(void) {
    int ends[2];
    if (make_pipe(ends)) return;
    int from = ends[0], to = ends[1];
    if (make_pipe(ends) == 0) { close(ends[0]); close(ends[1]); }
    close(from);
    close(to);
}

void ok_reopened(void) {
    int ends[2];
    if (pipe(ends)) return;
    close(ends[0]);
    close(ends[1]);
    if (pipe(ends)) return;
    close(ends[0]);
    close(ends[1]);
}

void bad_one_pipe(void) {
    int ends[2];
    if (make_pipe(ends)) return;
    int to = ends[1];
    close(ends[0]);
    close(ends[1]); // expect: posix-descriptor-closed-twice
    close(to);
}
