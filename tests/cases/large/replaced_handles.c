// spec: std/posix
// options: --exact-steps 0
/* A handle that a callee closes and replaces is gone from its variable, however much else the callee writes. */
#include <stdio.h>
#include "../api.h"

static FILE *trace, *audit;
static int a, b, c, d, e, f, g, h, lines;

#define TEN(code) code code code code code code code code code code
#define COUNT TEN(TEN(work();)) a = b = c = d = e = f = g = h = lines = 1;

static void rotate_trace(void) {
    COUNT
    if (!choice()) return;
    fclose(trace);
    trace = fopen("trace", "w");
    if (!trace) trace = tmpfile();
}

static void stop_audit(void) {
    COUNT
    if (choice()) fclose(audit);
}

void ok_replaced(void) {
    rotate_trace();
    rotate_trace();
}

void bad_not_replaced(void) {
    audit = tmpfile();
    stop_audit(); // expect: posix-stream-closed-twice
    stop_audit();
}
