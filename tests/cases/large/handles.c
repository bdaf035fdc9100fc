// spec: std/posix
#include "bulk.h"
#include <stdio.h>

struct sink { FILE *file; };

static void replace(struct sink *sink, FILE *file) { LOOPS(if (choice()) work();) sink->file = file; }

#define STEPS(sink) for (int i = pick(); i--;) for (int j = pick(); j--;) for (int k = pick(); k--;) \
    if (i + j == k) fflush((sink)->file);

void ok_replaced_by_a_large_callee(struct sink *sink, FILE *next) {
    STEPS(sink)
    fclose(sink->file);
    replace(sink, next);
    fclose(sink->file);
}

void bad_replaced_too_early(struct sink *sink, FILE *next) {
    STEPS(sink)
    replace(sink, next);
    fclose(sink->file); // expect: posix-stream-closed-twice
    fclose(sink->file);
}

static int errors;
static void rewind_all(FILE *file) { LOOPS(if (fseek(file, 0, SEEK_SET)) errors++;) }
static void survey(FILE *file) { LOOPS(if (choice()) rewind_all(file);) }
static void adopt(struct sink *sink, FILE *file) { LOOPS(if (choice()) survey(file);) replace(sink, file); }

void ok_kept_by_a_large_callee(struct sink *sink) {
    FILE *file = fopen("log", "r");
    STEPS(sink)
    adopt(sink, file);
}

void bad_only_read_by_a_large_callee(struct sink *sink) {
    FILE *file = fopen("log", "r"); // expect: posix-stream-never-closed
    STEPS(sink)
    survey(file);
}

static struct sink queue[4];
static void enqueue(const struct sink *sink) { LOOPS(if (choice()) errors++;) queue[pick()] = *sink; }

void ok_copied_with_its_struct(struct sink *sink) {
    struct sink own = {fopen("log", "r")};
    STEPS(sink)
    enqueue(&own);
}
