// spec: ../language/template.ctl
/* Each step gives back the lock that the last one took, so it looks balanced. */
#include "bulk.h"

struct cursor { lock_t *held; };
lock_t *next_lock(void);

static int step(struct cursor *cursor) {
    if (cursor->held) {
        if (choice()) { unlock(cursor->held); return 0; }
        unlock(cursor->held);
        cursor->held = 0;
    }
    for (int i = pick(); i--;) for (int j = pick(); j--;) for (int k = pick(); k--;) for (int l = pick(); l--;) work();
    if (choice()) return 0;
    cursor->held = next_lock();
    lock(cursor->held);
    return 1;
}

static void done(struct cursor *cursor) { if (cursor->held) unlock(cursor->held); }

void ok_runs_to_the_end(void) {
    struct cursor cursor = {0};
    while (step(&cursor)) work();
}

void ok_stops_early(void) {
    struct cursor cursor = {0};
    while (step(&cursor))
        if (choice()) { done(&cursor); break; }
}

void bad_stops_early(void) {
    struct cursor cursor = {0};
    while (step(&cursor)) // expect: never-released
        if (choice()) break;
}
