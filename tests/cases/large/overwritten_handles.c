// A callee leaves a handle in its caller's struct, where it is then lost.
// spec: std/posix
// options: --exact-steps 0
#include "bulk.h"
#include <stdio.h>

struct sink { FILE *file; };

static void open_sink(struct sink *sink) { sink->file = fopen("log", "w"); }

void ok_kept_for_the_caller(struct sink *sink) { open_sink(sink); }

void ok_closed(struct sink *sink) {
    open_sink(sink);
    if (sink->file) fclose(sink->file);
    sink->file = NULL;
}

void bad_opened_again(struct sink *sink) {
    LOOPS(work();)
    open_sink(sink); // expect: posix-stream-never-closed
    sink->file = fopen("other", "w");
}

void bad_cleared(struct sink *sink) {
    LOOPS(work();)
    open_sink(sink); // expect: posix-stream-never-closed
    sink->file = NULL;
}

void bad_struct_is_a_local(void) {
    struct sink own, *sink = &own;
    if (choice()) return;
    open_sink(sink); // expect: posix-stream-never-closed
}
